"""The papers' simulation studies, rerun through the streaming classes."""
