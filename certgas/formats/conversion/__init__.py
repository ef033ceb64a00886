"""Any input as tables that can be edited and read again.

Tables are copied cell by cell, so that they keep whatever columns they have. Only what another
format holds is worked back from the network, and `differences` then compares the two networks.
"""
