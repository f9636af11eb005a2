using System.Net;
using System.Runtime.CompilerServices;
using System.Security.Cryptography;
using Seatwarden.Hosting;
using Seatwarden.Ledger.Decisions;
using Seatwarden.Ledger.State;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Trust;
using Seatwarden.Server.Connections;
using Seatwarden.Server.Journal;
using Seatwarden.Server.Logging;
using Seatwarden.Server.Loop;

namespace Seatwarden.Server.Handlers;

/// <summary>Checks the admin password and carries out what it allows.</summary>
internal sealed class AdminHandler(LedgerLoop loop, IJournal journal, Func<Task<string>> reload, Action shutdown, ServerLog log, TimeProvider time)
{
    private readonly GuessThrottle _throttle = new(time, freeGuesses: 1);
    private readonly byte[] _salt = RandomNumberGenerator.GetBytes(16);
    private readonly ConditionalWeakTable<string, Lazy<byte[]>> _keys = [];

    public async Task AnswerAsync(Connection link, Message request)
    {
        var nonce = link.AdminNonce;
        link.AdminNonce = null;
        if (request is not Message.Administer(var command, var proof))
        {
            link.Reply(request, new Message.Challenge(_salt, link.AdminNonce = RandomNumberGenerator.GetBytes(32)));
            return;
        }

        try
        {
            await AuthenticateAsync(link.Address, password => nonce is not null && CryptographicOperations.FixedTimeEquals(
                proof, AdminProof.Compute(_keys.GetValue(password, _ => new(() => AdminProof.DeriveKey(password, _salt))).Value, nonce, link.Credential.Certificate.RawData, command)));
            var done = new Message.Done(await RunAsync(command, link.Address));
            if (command.Action == AdminAction.Shutdown)
            {
                await link.SendAsync(done with { Number = request.Number });
                shutdown();
                return;
            }

            link.Reply(request, done);
        }
        catch (LicensingException e)
        {
            link.Reply(request, new Message.Refused(e.Error));
        }
    }

    /// <exception cref="LicensingException">There is no password, or the caller does not know it.</exception>
    public async Task AuthenticateAsync(IPAddress from, Func<string, bool> knows)
    {
        var password = loop.Setup.Config.Password ?? throw Denied("Remote administration is off, as the server has no REMOTE_ACCESS_PASSWORD.");
        if (!await _throttle.WaitAsync(from, CancellationToken.None))
        {
            throw Denied("Too many wrong passwords have come from your address. Wait a few seconds.");
        }

        if (!knows(password))
        {
            log.Warn($"Wrong administration password from {from}.");
            throw Denied("The password is wrong.");
        }

        _throttle.Refund(from);
    }

    /// <returns>What was done, for the administrator.</returns>
    public Task<string> RunAsync(AdminCommand command, IPAddress from)
    {
        switch (command.Action)
        {
            case AdminAction.Reload:
                log.Write(LogTopic.RemoteRestart, $"asked by {from}");
                return reload();
            case AdminAction.Shutdown:
                log.Write(LogTopic.RemoteShutdown, $"asked by {from}");
                return Task.FromResult("The server is shutting down. It keeps its seats for the next start.");
            case AdminAction.RemoveUser:
                return RemoveAsync(command.User, command.Host, from);
            default:
                throw new LicensingException(ReturnCode.NotImplemented, "This server does not know that command.");
        }
    }

    private static LicensingException Denied(string message) => new(ReturnCode.AdminDenied, message);

    private static bool IsNamed(string name, string asked) => Words.Same(name, asked) || Words.Same(UserText.AsWord(name), asked);

    private async Task<string> RemoveAsync(string user, string host, IPAddress from)
    {
        List<Entry> found = [];
        List<Entry> kept = [];
        var wait = 0.0;
        var failure = await loop.AskAsync(
            turn =>
            {
                // Waiters go first, or they would be handed the seats that are being taken away.
                found = [.. turn.Ledger.State.Entries.Where(entry => entry.NeedsSession && IsNamed(entry.Who.User, user) && IsNamed(entry.Who.Host, host)).OrderBy(entry => entry.Kind == EntryKind.Seat)];
                foreach (var entry in found)
                {
                    var minimum = loop.Setup.MinRemoveSeconds(FeatureKeys.VendorIn(entry.Wanted.FeatureKey));
                    var remaining = minimum < 0 ? double.PositiveInfinity : minimum == 0 ? 0 : minimum - (turn.Now - entry.Who.LoginTime).TotalSeconds;
                    if (remaining <= 0)
                    {
                        turn.Decide(new Request.Remove(entry.Id));
                        continue;
                    }

                    kept.Add(entry);
                    wait = Math.Max(wait, Math.Ceiling(remaining));
                }
            },
            failure => failure);
        var why = double.IsInfinity(wait) ? "MIN_USER_REMOVE_TIME is -1, so users cannot be removed." : $"MIN_USER_REMOVE_TIME has not passed since they connected; try again in {wait} s.";
        if (failure is not null || found.Count == kept.Count)
        {
            throw failure?.Code == ReturnCode.ServerNotInUse && journal.Hal?.ServingServer is { } serving ? new(failure.Code, $"Ask HAL server {serving}, which is the one that serves.")
                : failure is not null ? new LicensingException(failure)
                : found.Count == 0 ? new(ReturnCode.InvalidParameter, $"{UserText.Quote(user)} on {UserText.Quote(host)} neither holds nor waits for a seat. Borrows cannot be removed.")
                : Denied($"Nobody was removed: {why}");
        }

        log.Write(LogTopic.RemoveUser, $"{found[0].Who} asked by {from}");
        return $"Removed {found.Count - kept.Count} checkout(s) of {UserText.OneLine($"{user}@{host}")}.{(kept.Count > 0 ? $" {kept.Count} stay: {why}" : "")}";
    }
}
