using System.Security.Cryptography;
using Seatwarden.Licensing.Binary;
using Seatwarden.Protocol.Messages;

namespace Seatwarden.Protocol.Trust;

/// <summary>
/// Proves the admin password without sending it. The proof is good for one challenge, one command and one server
/// certificate, so it can be neither replayed nor relayed.
/// </summary>
internal static class AdminProof
{
    private const int Iterations = 210_000;

    public static byte[] DeriveKey(string password, byte[] salt) =>
        Rfc2898DeriveBytes.Pbkdf2(password, salt, Iterations, HashAlgorithmName.SHA512, outputLength: 32);

    public static byte[] Compute(byte[] key, byte[] nonce, byte[] certificate, AdminCommand command)
    {
        var proven = BinaryFields.Encode(writer =>
        {
            writer.Write("Seatwarden admin 1");
            writer.WriteBlob(nonce);
            writer.WriteBlob(certificate);
            MessageFields.WriteCommand(writer, command);
        });
        return HMACSHA256.HashData(key, proven);
    }
}
