"""The record of software validation that ГОСТ ISO/IEC 17025, 7.11 asks for."""
