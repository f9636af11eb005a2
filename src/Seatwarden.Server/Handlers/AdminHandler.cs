using System.Runtime.CompilerServices;
using System.Security.Cryptography;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Cryptography;
using Seatwarden.Licensing.Signing;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Trust;
using Seatwarden.Server.Administration;
using Seatwarden.Server.Connections;

namespace Seatwarden.Server.Handlers;

/// <summary>Administration over the license port: a challenge, then a command with the proof of the password.</summary>
internal sealed class AdminHandler(
    AdminPassword password,
    AdminCommands commands,
    AdminRequests requests,
    ReportHandler reports,
    Action stopServer)
{
    private readonly byte[] _salt = RandomNumberGenerator.GetBytes(16);
    private readonly ConditionalWeakTable<string, Lazy<byte[]>> _keys = [];

    public static byte[] NewNonce() => RandomNumberGenerator.GetBytes(32);

    /// <returns>The nonce, which is good for one command on this connection.</returns>
    public byte[] Challenge(Connection connection, Message.GetChallenge request)
    {
        connection.AllowMoreTime();
        var nonce = NewNonce();
        connection.Reply(request, new Message.Challenge(_salt, nonce));
        return nonce;
    }

    public async Task AdministerAsync(
        Connection connection,
        ServerCredential credential,
        Message.Administer request,
        byte[] nonce)
    {
        try
        {
            var certificate = credential.Certificate.RawData;
            await CheckAsync(connection, request.Proof, key => AdminProof.Compute(key, nonce, certificate, request.Command));
            var done = new Message.Done(await commands.RunAsync(request.Command, connection.Address));
            if (request.Command.Action == AdminAction.Shutdown)
            {
                await connection.SendAsync(done with { Number = request.Number });
                stopServer();
                return;
            }

            connection.Reply(request, done);
        }
        catch (LicensingException e)
        {
            connection.Reply(request, new Message.Refused(e.Error));
        }
    }

    public async Task AnswerProvenAsync(Connection connection, ServerCredential credential, Message.Proven request, byte[] nonce)
    {
        try
        {
            var certificate = credential.Certificate.RawData;
            await CheckAsync(connection, request.Proof, key => AdminProof.Compute(key, nonce, certificate, request.Request));
            switch (MessageCodec.Decode(request.Request) with { Number = request.Number })
            {
                case AdminRequest known:
                    connection.Reply(request, await requests.AnswerAsync(known, connection.Address));
                    break;
                case Message.GetReport question:
                    await reports.SendAsync(connection, question, withNames: true);
                    break;
                default:
                    throw new LicensingException(ReturnCode.NotImplemented, "This server does not know that command.");
            }
        }
        catch (LicensingException e)
        {
            connection.Reply(request, new Message.Refused(e.Error));
        }
    }

    private Task CheckAsync(Connection connection, byte[] proof, Func<byte[], byte[]> proofWith) =>
        password.CheckAsync(connection.Address, known => Hashes.AreEqual(proof, proofWith(KeyOf(known))));

    // Slow on purpose, so it is derived once for each password.
    private byte[] KeyOf(string known) => _keys.GetValue(known, _ => new(() => AdminProof.DeriveKey(known, _salt))).Value;
}
