"""The values that every step passes on, the errors, and seeding."""
