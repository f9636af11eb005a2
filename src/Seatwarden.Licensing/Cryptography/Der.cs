using System.Security.Cryptography;
using Org.BouncyCastle.Asn1;

namespace Seatwarden.Licensing.Cryptography;

internal static class Der
{
    public static Asn1Object Decode(byte[] data) => Asn1Object.FromByteArray(data) ?? throw new FormatException("It is empty.");

    /// <summary>Runs a parser, and turns BouncyCastle's many kinds of exception for damaged data into one.</summary>
    /// <exception cref="CryptographicException">The data is not what <paramref name="read"/> expects.</exception>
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
