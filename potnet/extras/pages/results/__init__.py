"""From readings to text, tables and files."""
