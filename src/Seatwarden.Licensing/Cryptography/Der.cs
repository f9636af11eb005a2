using System.Security.Cryptography;
using Org.BouncyCastle.Asn1;

namespace Seatwarden.Licensing.Cryptography;

internal static class Der
{
    public static Asn1Object Decode(byte[] data) => Asn1Object.FromByteArray(data) ?? throw new FormatException("It is empty.");

    /// <summary>BouncyCastle reports damage with exceptions of many kinds. This makes them one.</summary>
    /// <exception cref="CryptographicException">It is not what <paramref name="read"/> expects.</exception>
    public static T Read<T>(Func<T> read)
    {
        try
        {
            return read();
        }
        catch (Exception e) when (e is not OutOfMemoryException)
        {
            throw new CryptographicException(e.Message, e);
        }
    }
}
