"""The documents' calculations, file readers and peak integration, free of any framework."""
