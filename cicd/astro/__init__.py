"""Time scales, frames and geometry: arrays in, arrays out."""
