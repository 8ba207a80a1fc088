"""The problem: instances, their files and their solutions."""
