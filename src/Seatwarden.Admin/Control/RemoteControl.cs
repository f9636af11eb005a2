using Seatwarden.Client.Sessions;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Transport;
using Seatwarden.Protocol.Trust;

namespace Seatwarden.Admin.Control;

/// <summary>Reload, shutdown and the removal of a user, asked of a server with its password.</summary>
internal static class RemoteControl
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(60);

    /// <returns>What the server did.</returns>
    /// <exception cref="LicensingException">It refused, or could not be reached.</exception>
    public static async Task<string> RunAsync(
        ServerAddress server,
        string password,
        AdminCommand command,
        TimeSpan timeout,
        CancellationToken cancellation = default)
    {
        try
        {
            using var connection = await RequestConnection.OpenAsync(server, vendor: null, timeout, cancellation).ConfigureAwait(false);
            var answer = await connection.AskAsync(new Message.GetChallenge(), cancellation).ConfigureAwait(false);
            if (answer is Message.Challenge(var salt, var nonce))
            {
                var key = AdminProof.DeriveKey(password, salt);
                var proof = AdminProof.Compute(key, nonce, connection.ServerCertificate, command);
                answer = await connection.AskAsync(new Message.Administer(command, proof), cancellation, Patience).ConfigureAwait(false);
            }

            return answer switch
            {
                Message.Done done => Printable(done.Note),
                Message.Refused(var error) => throw new LicensingException(error.Code, $"{server}: {Printable(error.Message)}"),
                _ => throw new LicensingException(ServerErrors.In(answer)),
            };
        }
        catch (ConnectionException e)
        {
            throw new LicensingException(e.Error.At(server.ToString()));
        }
    }

    private static string Printable(string text) => string.Join('\n', text.Split('\n').Select(UserText.OneLine));
}
