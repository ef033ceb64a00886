"""GeoJSON (RFC 7946): features with their properties and shapes, read and written."""
