"""Input checks, threads, compilation, memory and progress: nothing about spheres."""
