"""The study of Alvarez Tiburcio's thesis."""
