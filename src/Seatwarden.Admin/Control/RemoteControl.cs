using Seatwarden.Client.Sessions;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Transport;
using Seatwarden.Protocol.Trust;

namespace Seatwarden.Admin.Control;

/// <summary>What is asked of a server with its password.</summary>
internal static class RemoteControl
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(60);

    private delegate Message ProvenRequest(byte[] key, byte[] nonce, byte[] certificate);

    /// <returns>What the server did.</returns>
    /// <exception cref="LicensingException">It refused, or could not be reached.</exception>
    public static async Task<string> RunAsync(
        ServerAddress server,
        string password,
        AdminCommand command,
        TimeSpan timeout,
        CancellationToken cancellation = default)
    {
        var answer = await AskAsync(server, password, Request, timeout, cancellation).ConfigureAwait(false);
        return answer is Message.Done done ? Printable(done.Note) : throw Failure(server, answer);

        Message Request(byte[] key, byte[] nonce, byte[] certificate) =>
            new Message.Administer(command, AdminProof.Compute(key, nonce, certificate, command));
    }

    /// <summary>A HAL member that stands by has no seats to judge by, so the others are asked.</summary>
    /// <exception cref="LicensingException">It refused, or could not be reached.</exception>
    public static async Task<Message.Verdict> WhyAsync(
        ServerAddress server,
        string password,
        WhyQuestion question,
        TimeSpan timeout)
    {
        var answer = await AskAsync(server, password, Request, timeout, CancellationToken.None).ConfigureAwait(false);
        var others = (answer as Message.NotServing)?.Group.Select(ServerAddress.Parse).Where(other => other != server) ?? [];
        foreach (var other in others.TakeWhile(_ => answer is Message.NotServing))
        {
            try
            {
                answer = await AskAsync(other, password, Request, timeout, CancellationToken.None).ConfigureAwait(false);
            }
            catch (LicensingException)
            {
                // It is down, and the next may serve.
            }
        }

        return answer is Message.Verdict(var isGranted, var text)
            ? new(isGranted, Printable(text))
            : throw Failure(server, answer);

        Message Request(byte[] key, byte[] nonce, byte[] certificate) =>
            new Message.Why(question, AdminProof.Compute(key, nonce, certificate, question));
    }

    private static async Task<Message> AskAsync(
        ServerAddress server,
        string password,
        ProvenRequest request,
        TimeSpan timeout,
        CancellationToken cancellation)
    {
        try
        {
            using var connection =
                await RequestConnection.OpenAsync(server, vendor: null, timeout, cancellation).ConfigureAwait(false);
            var answer = await connection.AskAsync(new Message.GetChallenge(), cancellation).ConfigureAwait(false);
            if (answer is not Message.Challenge(var salt, var nonce))
            {
                return answer;
            }

            var proven = request(AdminProof.DeriveKey(password, salt), nonce, connection.ServerCertificate);
            return await connection.AskAsync(proven, cancellation, Patience).ConfigureAwait(false);
        }
        catch (ConnectionException e)
        {
            throw new LicensingException(e.Error.At(server.ToString()));
        }
    }

    private static LicensingException Failure(ServerAddress server, Message answer) => answer is Message.Refused(var error)
        ? new(error.Code, $"{server}: {Printable(error.Message)}")
        : new(ServerErrors.In(answer));

    private static string Printable(string text) => string.Join('\n', text.Split('\n').Select(UserText.OneLine));
}
