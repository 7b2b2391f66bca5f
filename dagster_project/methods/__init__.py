"""The statistics. A method takes frames and settings, returns frames, and opens no file."""
