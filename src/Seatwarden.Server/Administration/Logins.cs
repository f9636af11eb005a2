using Seatwarden.Hosting;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Cryptography;
using Seatwarden.Logging;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Trust;
using Seatwarden.Server.Auditing;
using Seatwarden.Server.Loop;
using Seatwarden.Store.Journal;

namespace Seatwarden.Server.Administration;

/// <summary>Checks REMOTE_ACCESS_PASSWORD and accounts' tokens, for the license port and the dashboard alike.</summary>
internal sealed class Logins(LedgerLoop loop, AuditTrail audit, ServerLog log, TimeProvider time)
{
    private const string PasswordName = "(password)";

    private readonly GuessThrottle _guesses = new(time, freeGuesses: 1);

    // A token cannot be guessed, so a wrong one delays nobody at its address. This only keeps it from flooding the audit trail.
    private readonly GuessThrottle _wrongTokens = new(time, freeGuesses: 3);

    public bool HasAnySecret => loop.Setup.Config.Password is not null || loop.Settings.Accounts.Length > 0;

    /// <exception cref="LicensingException">The server has no password.</exception>
    public string Password => loop.Setup.Config.Password
        ?? throw Denied("Remote administration is off, as the server has no REMOTE_ACCESS_PASSWORD.");

    /// <summary>Checks a password or a token that the caller has sent as it is.</summary>
    /// <exception cref="LicensingException">It is wrong.</exception>
    public async Task<Identity> CheckAsync(string secret, Origin origin) => AccountToken.IsOne(secret)
        ? IdentityOf(await FindAsync(AccountToken.IdOf(AccountToken.HashOf(secret)), origin))
        : await CheckPasswordAsync(origin, known => Hashes.AreEqual(Hashes.Sha256(known), Hashes.Sha256(secret)));

    /// <param name="origin">Where the caller is. Guesses are throttled by its address.</param>
    /// <param name="callerKnows">Receives the password, and returns whether the caller has proved that it knows it.</param>
    /// <exception cref="LicensingException">There is no password, or the caller lacks it or has guessed too often.</exception>
    public async Task<Identity> CheckPasswordAsync(Origin origin, Func<string, bool> callerKnows)
    {
        var password = Password;
        if (!await _guesses.WaitAsync(origin.Address, CancellationToken.None))
        {
            throw Denied("Too many wrong passwords have come from your address. Wait a few seconds.");
        }

        if (!callerKnows(password))
        {
            log.Warn($"Wrong administration password from {origin.Address}.");
            throw await RefuseAsync(PasswordName, origin, "The password is wrong.");
        }

        _guesses.Refund(origin.Address);
        return new(PasswordName, () => loop.Setup.Config.Password == password ? AccountRole.Admin : null);
    }

    /// <param name="id">See <see cref="AccountToken.IdOf"/>.</param>
    /// <param name="origin">Where the caller is.</param>
    /// <exception cref="LicensingException">There is no such account.</exception>
    public async Task<Account> FindAsync(string id, Origin origin) =>
        loop.Settings.AccountsById.GetValueOrDefault(id) ?? throw await WrongTokenAsync(origin);

    public async Task<LicensingException> WrongTokenAsync(Origin origin)
    {
        const string Why = "The token is wrong, or its account has been removed.";
        if (!_wrongTokens.TryNow(origin.Address))
        {
            return Denied(Why);
        }

        log.Warn($"Wrong token from {origin.Address}.");
        return await RefuseAsync("(unknown token)", origin, Why);
    }

    private static LicensingException Denied(string message) => new(ReturnCode.AdminDenied, message);

    private Identity IdentityOf(Account account)
    {
        var id = AccountToken.IdOf(account.TokenHash);
        return new(account.Name, () => loop.Settings.AccountsById.GetValueOrDefault(id)?.Role) { IsAccount = true };
    }

    private async Task<LicensingException> RefuseAsync(string name, Origin origin, string why)
    {
        await audit.RecordAsync(new(Identity.Nobody(name), origin), new("login"), isDone: false, why);
        return Denied(why);
    }
}
