"""Read, check and generate meshes, and select their surfaces. Reached through case files."""

__all__: list[str] = []
