"""The backend for any grammar."""
