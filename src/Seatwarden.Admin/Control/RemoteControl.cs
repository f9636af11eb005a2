using Seatwarden.Client.Network;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Transport;
using Seatwarden.Protocol.Trust;

namespace Seatwarden.Admin.Control;

internal static class RemoteControl
{
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(60);

    /// <returns>What the server did.</returns>
    /// <exception cref="LicensingException">It refused, or could not be reached.</exception>
    public static async Task<string> RunAsync(ServerAddress server, string password, AdminCommand command, TimeSpan timeout, CancellationToken cancellation = default)
    {
        try
        {
            using var connection = await RequestConnection.OpenAsync(server, vendor: null, timeout, cancellation).ConfigureAwait(false);
            var answer = await connection.AskAsync(new Message.GetChallenge(), cancellation).ConfigureAwait(false);
            if (answer is Message.Challenge(var salt, var nonce))
            {
                var proof = AdminProof.Compute(AdminProof.DeriveKey(password, salt), nonce, connection.Stream.RemoteCertificate!.GetRawCertData(), command);
                answer = await connection.AskAsync(new Message.Administer(command, proof), cancellation, Patience).ConfigureAwait(false);
            }

            return answer switch
            {
                Message.Done done => Printable(done.Note),
                Message.Refused refused => throw new LicensingException(refused.Error.Code, $"{server}: {Printable(refused.Error.Message)}"),
                _ => throw new LicensingException(ServerSession.ErrorIn(answer)),
            };
        }
        catch (ConnectionException e)
        {
            throw new LicensingException(e.Error.At(server.ToString()));
        }
    }

    private static string Printable(string text) => string.Join('\n', text.Split('\n').Select(UserText.OneLine));
}
