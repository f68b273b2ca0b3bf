"""Process chromatographs: streams of condensate, and the cycles that their instruments post."""
