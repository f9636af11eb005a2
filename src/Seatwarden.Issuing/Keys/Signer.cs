namespace Seatwarden.Issuing.Keys;

/// <summary>
/// Signs with ECDSA on P-256 and SHA-256, whether the key is in memory or in hardware. The result is r followed by s, and not
/// DER.
/// </summary>
internal delegate byte[] Signer(byte[] content);
