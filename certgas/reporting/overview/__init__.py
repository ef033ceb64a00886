"""The overview that opens a report on several proofs of one study."""
