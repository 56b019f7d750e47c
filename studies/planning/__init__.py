"""The best design for one laboratory, and the equipment that it needs."""
