"""Records: reading and writing their files, matching their channels, aligning and resampling them."""
