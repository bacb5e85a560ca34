"""The sky of particles that gyrate about a mean field."""
