"""The page of `frtaudio review`: one HTML file that holds its pictures, sounds, style and script."""
