"""Vector and capture files."""
