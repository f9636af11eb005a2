using System.Security.Cryptography;
using Org.BouncyCastle.Crypto.Digests;
using Seatwarden.Licensing.Cryptography;

namespace Seatwarden.Usage.Chain;

/// <summary>Computes a SHA-256 hash. An instance reuses its state from call to call, so only one thread may use it.</summary>
internal delegate void Sha256Function(ReadOnlySpan<byte> content, Span<byte> hash);

/// <summary>Chooses between the managed SHA-256 and the system's, which is faster but needs OpenSSL on Linux.</summary>
internal static class Sha256Functions
{
    private const int RowsWorthLoading = 2000;

    private static volatile bool _hasBeenBusy;

    /// <summary>The function for the server, which avoids loading OpenSSL until one write has had very many rows.</summary>
    public static Sha256Function FastestOnceBusy()
    {
        if (_hasBeenBusy)
        {
            return Fastest();
        }

        var rows = 0;
        var managed = Managed();
        return (content, hash) =>
        {
            rows++;
            _hasBeenBusy |= rows >= RowsWorthLoading;
            managed(content, hash);
        };
    }

    public static Sha256Function Managed()
    {
        var digest = new Sha256Digest();
        return (content, hash) =>
        {
            digest.BlockUpdate(content);
            digest.DoFinal(hash);
        };
    }

    /// <summary>The function for verifying whole files: the system's if it loads, which is several times as fast.</summary>
    public static Sha256Function Fastest()
    {
        if (!SystemTls.TryLoad())
        {
            return Managed();
        }

        var digest = IncrementalHash.CreateHash(HashAlgorithmName.SHA256);
        return (content, hash) =>
        {
            digest.AppendData(content);
            digest.GetHashAndReset(hash);
        };
    }
}
