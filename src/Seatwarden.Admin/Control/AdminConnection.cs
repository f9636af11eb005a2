using Seatwarden.Client.Sessions;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Machines;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Transport;
using Seatwarden.Protocol.Trust;

namespace Seatwarden.Admin.Control;

/// <summary>
/// Logs in to a server, with its password or an account's token. The server must prove that it knows that too, so that neither a
/// token nor a command goes to an impostor.
/// </summary>
internal static class AdminConnection
{
    /// <summary>The timeout is long because the server delays logins from an address that has sent wrong passwords.</summary>
    private static readonly TimeSpan LoginTimeout = TimeSpan.FromSeconds(20);

    /// <exception cref="ConnectionException">
    /// The server refused the login, or did not prove that it knows the password.
    /// </exception>
    public static async Task LogInAsync(this RequestConnection connection, string secret, CancellationToken cancellation)
    {
        try
        {
            var hash = AccountToken.IsOne(secret) ? AccountToken.HashOf(secret) : null;
            var login = new AdminLogin.Client(hash ?? secret, connection.ChannelBinding ?? throw Impostor());
            var first = new Message.Login(
                hash is null ? "" : AccountToken.IdOf(hash),
                Client: $"{Machine.Current.User}@{Machine.Current.Host}");
            var challenge = await AskAsync<Message.LoginChallenge>(first).ConfigureAwait(false);
            var answer = await AskAsync<Message.LoggedIn>(login.Answer(challenge)).ConfigureAwait(false);
            if (!login.Believes(answer))
            {
                throw Impostor();
            }

            if (hash is not null)
            {
                await AskAsync<Message.Done>(new Message.ShowToken(secret)).ConfigureAwait(false);
            }
        }
        catch (InvalidDataException)
        {
            throw Impostor();
        }

        async Task<T> AskAsync<T>(Message request)
            where T : Message
        {
            var answer = await connection.AskAsync(request, cancellation, LoginTimeout).ConfigureAwait(false);
            return answer as T ?? throw (answer switch
            {
                Message.Refused { Error.Code: ReturnCode.NotImplemented } => ServerTooOld(),
                Message.Refused => new(ServerErrors.In(answer)),
                _ => Impostor(),
            });
        }
    }

    private static ConnectionException ServerTooOld() => new(new(
        ReturnCode.NotImplemented,
        "That server is too old for this program's login. Upgrade the server, or use the lmxendutil that came with it."));

    private static ConnectionException Impostor() => new(new(
        ReturnCode.UntrustedServer,
        "What answers there has not proved that it knows the password or token, so it may not be your server. Nothing was done."));
}
