"""What the applications draw. These files run inside them."""
