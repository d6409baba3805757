"""Where agents meet and are measured."""
