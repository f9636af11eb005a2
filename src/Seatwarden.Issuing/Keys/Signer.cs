namespace Seatwarden.Issuing.Keys;

/// <summary>ECDSA on P-256 with SHA-256, wherever the key is. It returns the two numbers side by side.</summary>
internal delegate byte[] Signer(byte[] content);
