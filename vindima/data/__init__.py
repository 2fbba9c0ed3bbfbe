"""The series catalogue, the warehouse as of a date, transforms and interpolation."""
