"""A copy of a release to hand over: real files, only those that may be published, with checksums."""
