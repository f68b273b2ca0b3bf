"""The protocol of a sampling act, the printed act, and tube labels."""
