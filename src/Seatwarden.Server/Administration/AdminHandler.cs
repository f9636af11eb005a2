using System.Text.Json;
using Seatwarden.Hosting;
using Seatwarden.Licensing;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Status;
using Seatwarden.Protocol.Trust;
using Seatwarden.Server.Connections;
using Seatwarden.Server.Status;

namespace Seatwarden.Server.Administration;

/// <summary>A login whose challenge has been sent.</summary>
/// <param name="Exchange">The server's side of it.</param>
/// <param name="Secret">What the challenge was made for: the password, or the hash of an account's token.</param>
/// <param name="IsOfAccount">Whether it is the latter.</param>
/// <param name="Origin">Where the caller is.</param>
internal sealed record PendingLogin(AdminLogin.Server Exchange, string Secret, bool IsOfAccount, Origin Origin);

/// <summary>Administration over the license port: the login, and the requests that may follow it.</summary>
internal sealed class AdminHandler(Logins logins, AdminDesk desk, Action stopServer, TimeProvider time)
{
    // A challenge costs as much as ten handshakes, and anybody may ask for one.
    private readonly FairLimiter _challenges = new(atOnce: 1, longestTurn: TimeSpan.FromSeconds(1), time);

    /// <summary>Takes a connection through a login, from its first message on.</summary>
    /// <returns>The caller, or null if the login was refused.</returns>
    public async Task<Caller?> LogInAsync(Connection connection, Message.Login first)
    {
        connection.AllowMoreTime();
        Message last = first;
        try
        {
            var login = await ChallengeAsync(connection, first);
            var proof = await NextAsync<Message.LoginProof>(login.Exchange.Challenge);
            Message? evidence = null;
            if (!login.IsOfAccount)
            {
                var administrator = await logins.CheckPasswordAsync(login.Origin, Knows);
                connection.Reply(last, evidence ?? new Message.Done());
                return new(administrator, login.Origin);
            }

            var shown = await NextAsync<Message.ShowToken>(
                login.Exchange.Check(proof) ?? throw await logins.WrongTokenAsync(login.Origin));
            var account = AccountToken.IsOne(shown.Token)
                ? await logins.CheckAsync(shown.Token, login.Origin)
                : throw await logins.WrongTokenAsync(login.Origin);
            connection.Reply(last, new Message.Done());
            return new(account, login.Origin);

            bool Knows(string password) => (evidence = password == login.Secret ? login.Exchange.Check(proof) : null) is not null;
        }
        catch (LicensingException e)
        {
            connection.Reply(last, new Message.Refused(e.Error));
            return null;
        }

        async Task<T> NextAsync<T>(Message answer)
            where T : Message
        {
            connection.Reply(last, answer);
            var next = await connection.ReceiveAsync() as T ?? throw new InvalidDataException("A message came out of turn.");
            last = next;
            return next;
        }
    }

    public async Task AnswerAsync(Connection connection, AdminRequest request, Caller caller)
    {
        if (request is AdminRequest.Query query)
        {
            await JsonReplies.SendAsync(connection, query, async parts =>
            {
                var found = await desk.ReadAsync(query, caller);
                await JsonSerializer.SerializeAsync(parts, found, found.GetType(), AdminJson.Default);
            });
            return;
        }

        var answer = await desk.RunAsync(request, caller);
        if (request is AdminCommand { Action: AdminAction.Shutdown } && answer is Message.Done)
        {
            await connection.SendAsync(answer with { Number = request.Number });
            stopServer();
            return;
        }

        connection.Reply(request, answer);
    }

    private async Task<PendingLogin> ChallengeAsync(Connection connection, Message.Login request)
    {
        var origin = new Origin(connection.Address, request.Client);
        var isOfAccount = request.Account.Length > 0;
        var secret = isOfAccount ? (await logins.FindAsync(request.Account, origin)).TokenHash : logins.Password;
        var binding = connection.ChannelBinding
            ?? throw new LicensingException(ReturnCode.AdminDenied, "A login needs TLS 1.3, or an extended master secret.");
        using var turn = await _challenges.TakeAsync(connection.Address, CancellationToken.None);
        return new(new AdminLogin.Server(secret, binding), secret, isOfAccount, origin);
    }
}
