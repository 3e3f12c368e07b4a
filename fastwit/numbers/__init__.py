"""One entry of a matrix, or one option, read exactly from text or from an object."""
