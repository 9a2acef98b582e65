"""The zarr cube: its layout, its one writer, its reader."""
