"""One file a protocol. Files with a leading underscore are what the protocols share."""
