"""The places that image URLs read from: folders, S3 prefixes and HTTP prefixes that the operator names."""
