using System.Security.Cryptography;
using Org.BouncyCastle.Crypto.Digests;
using Seatwarden.Licensing.Cryptography;

namespace Seatwarden.Usage.Chain;

/// <summary>Keeps its state from call to call, so it is for one thread.</summary>
internal delegate void Sha256Function(ReadOnlySpan<byte> content, Span<byte> hash);

internal static class Sha256Functions
{
    private const int RowsWorthLoading = 2000;

    private static volatile bool _hasBeenBusy;

    /// <summary>For the server, which loads no OpenSSL until one write has had very many rows.</summary>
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

    /// <summary>For whole files. The system's uses the processor's own instructions, and is several times as fast.</summary>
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
