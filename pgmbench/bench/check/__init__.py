"""The regression check of CI."""
