"""What only magnetic fields need."""
