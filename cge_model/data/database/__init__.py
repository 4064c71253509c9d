"""Databases of the ORANI-G and MONASH kind: build, read, check and write them."""
