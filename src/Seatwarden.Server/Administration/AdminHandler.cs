using Seatwarden.Hosting;
using Seatwarden.Licensing;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Trust;
using Seatwarden.Server.Connections;

namespace Seatwarden.Server.Administration;

/// <summary>A login whose challenge has been sent, with the password that the challenge was made for.</summary>
internal sealed record PendingLogin(AdminLogin.Server Exchange, string Password);

/// <summary>Administration over the license port: the login, and the commands that may follow it.</summary>
internal sealed class AdminHandler(
    AdminPassword password,
    AdminCommands commands,
    AdminRequests requests,
    Action stopServer,
    TimeProvider time)
{
    // A challenge costs as much as ten handshakes, and anybody may ask for one.
    private readonly FairLimiter _challenges = new(atOnce: 1, longestTurn: TimeSpan.FromSeconds(1), time);

    /// <summary>Sends the challenge for a login.</summary>
    /// <returns>The pending login, or null if it was refused.</returns>
    public async Task<PendingLogin?> ChallengeAsync(Connection connection, Message.Login request)
    {
        connection.AllowMoreTime();
        using var turn = await _challenges.TakeAsync(connection.Address, CancellationToken.None);
        try
        {
            var known = password.Read();
            var binding = connection.ChannelBinding
                ?? throw new LicensingException(ReturnCode.AdminDenied, "A login needs TLS 1.3, or an extended master secret.");
            var exchange = new AdminLogin.Server(known, binding);
            connection.Reply(request, exchange.Challenge);
            return new(exchange, known);
        }
        catch (LicensingException e)
        {
            connection.Reply(request, new Message.Refused(e.Error));
            return null;
        }
    }

    /// <returns>Whether the connection is now the administrator's.</returns>
    public async Task<bool> LogInAsync(Connection connection, Message.LoginProof proof, PendingLogin login)
    {
        Message? answer = null;
        try
        {
            await password.CheckAsync(connection.Address, Knows);
        }
        catch (LicensingException e)
        {
            answer = new Message.Refused(e.Error);
        }

        connection.Reply(proof, answer ?? new Message.Done());
        return answer is Message.LoggedIn;

        bool Knows(string known)
        {
            answer = known == login.Password ? login.Exchange.Check(proof) : null;
            return answer is not null;
        }
    }

    public async Task AdministerAsync(Connection connection, Message.Administer request)
    {
        try
        {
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

    public async Task AnswerAsync(Connection connection, AdminRequest request)
    {
        try
        {
            connection.Reply(request, await requests.AnswerAsync(request, connection.Address));
        }
        catch (LicensingException e)
        {
            connection.Reply(request, new Message.Refused(e.Error));
        }
    }
}
