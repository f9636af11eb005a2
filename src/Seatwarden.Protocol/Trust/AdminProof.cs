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

    public static byte[] Compute(byte[] key, byte[] nonce, byte[] certificate, AdminCommand command) =>
        Compute("Seatwarden admin 1", key, nonce, certificate, writer => AdminFields.WriteCommand(writer, command));

    public static byte[] Compute(byte[] key, byte[] nonce, byte[] certificate, byte[] request) =>
        Compute("Seatwarden request 1", key, nonce, certificate, writer => writer.WriteBlob(request));

    private static byte[] Compute(string purpose, byte[] key, byte[] nonce, byte[] certificate, Action<BinaryWriter> writeRequest)
    {
        var proven = BinaryFields.Encode(writer =>
        {
            writer.Write(purpose);
            writer.WriteBlob(nonce);
            writer.WriteBlob(certificate);
            writeRequest(writer);
        });
        return Hashes.HmacSha256(key, proven);
    }
}
