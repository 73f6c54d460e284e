"""SETUP1, SETUP and BLKDAT: from a deck to checked, typed inputs."""
