#if NET
using System.Runtime.CompilerServices;
using System.Security.Cryptography;
using Org.BouncyCastle.Tls;
using Org.BouncyCastle.Tls.Crypto;
using Seatwarden.Licensing.Cryptography;

namespace Seatwarden.Protocol.Tls;

/// <summary>
/// Signs a server's handshakes with OpenSSL, which is faster. A server that has few handshakes never loads it, and
/// one without it goes on with BouncyCastle. Any thread may use it.
/// </summary>
internal sealed class SystemSigner : TlsSigner
{
    public const int HandshakesWorthLoading = 200;

    private static readonly ConditionalWeakTable<PrivateKey, SystemSigner?> Known = [];
    private static long _handshakes;

    private readonly ECDsa _key = ECDsa.Create();

    private SystemSigner(PrivateKey key) => _key.ImportPkcs8PrivateKey(key.Pkcs8, out _);

    /// <summary>Counts a handshake, and returns its signer, or null if BouncyCastle is to sign it.</summary>
    public static SystemSigner? OnceBusy(PrivateKey key) =>
        Interlocked.Increment(ref _handshakes) > HandshakesWorthLoading ? Known.GetValue(key, TryCreate) : null;

    public byte[] GenerateRawSignature(SignatureAndHashAlgorithm algorithm, byte[] hash)
    {
        lock (_key)
        {
            return _key.SignHash(hash, DSASignatureFormat.Rfc3279DerSequence);
        }
    }

    public TlsStreamSigner? GetStreamSigner(SignatureAndHashAlgorithm algorithm) => null;

    private static SystemSigner? TryCreate(PrivateKey key)
    {
        try
        {
            var signer = OperatingSystem.IsLinux() && SystemTls.TryLoad() ? new SystemSigner(key) : null;
            signer?.GenerateRawSignature(TlsPolicy.Signature, Hashes.Sha256("trial"));
            return signer;
        }
        catch (Exception e) when (e is not OutOfMemoryException)
        {
            // The system's policy may forbid the key or the signature, and that must not stop a server that was serving.
            return null;
        }
    }
}
#endif
