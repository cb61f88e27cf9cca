"""CCSDS orbit and attitude messages, in KVN and XML."""
