"""Bytes, text and JSON, read without surprises and written safely."""
