"""The MATLAB and Octave language."""
