using Seatwarden.Licensing.Binary;
using Seatwarden.Licensing.Cryptography;
using Seatwarden.Protocol.Messages;

namespace Seatwarden.Protocol.Trust;

/// <summary>
/// Proves the admin password without sending it. The proof is good for one challenge, one command and one server
/// certificate, so it can be neither replayed nor relayed.
/// </summary>
internal static class AdminProof
{
    private const int Iterations = 210_000;

    public static byte[] DeriveKey(string password, byte[] salt) => Hashes.Pbkdf2Sha512(password, salt, Iterations);

    public static byte[] Compute(byte[] key, byte[] nonce, byte[] certificate, AdminCommand command)
    {
        var proven = BinaryFields.Encode(writer =>
        {
            writer.Write("Seatwarden admin 1");
            writer.WriteBlob(nonce);
            writer.WriteBlob(certificate);
            MessageFields.WriteCommand(writer, command);
        });
        return Hashes.HmacSha256(key, proven);
    }
}
