using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;
using Seatwarden.Protocol.Messages;
using Seatwarden.Server.Loop;
using Seatwarden.Server.Recovery;
using Seatwarden.Store.Journal;

namespace Seatwarden.Server.Administration;

/// <summary>Adds and removes accounts, within a turn.</summary>
internal static class AccountChanges
{
    private const int MaxAccounts = 1000;
    private const int LongestName = 64;

    /// <exception cref="LicensingException">The name is taken or invalid.</exception>
    public static string Add(AdminRequest.AddAccount request, Turn turn)
    {
        var (name, role, hash) = request;
        var accounts = AccountsIn(turn);
        var known = Array.Find(accounts, account => Words.Same(account.Name, name) || account.TokenHash == hash);
        var isName = name.Length is > 0 and <= LongestName && name.All(c => char.IsLetterOrDigit(c) || "._-@".Contains(c));
        var obstacle = known switch
        {
            _ when !isName =>
                $"{UserText.Quote(name)} is no account name, which has 1 to {LongestName} letters, digits or . _ - @",
            _ when !Enum.IsDefined(role) => "This server does not know that role.",
            null when accounts.Length >= MaxAccounts => $"The server has its limit of {MaxAccounts} accounts.",
            not null when known.TokenHash != hash || known.Name != name =>
                $"There is an account {known.Name} already. For a new token or role, remove it and add it again.",
            _ => null,
        };
        if (obstacle is not null)
        {
            throw new LicensingException(ReturnCode.InvalidParameter, obstacle);
        }

        if (known is null)
        {
            turn.Settings = turn.Settings.With([.. accounts, new(name, role, hash, turn.Now)]);
        }

        return $"Added the account {name}, as {role.Spelling()}.";
    }

    /// <exception cref="LicensingException">There is no such account.</exception>
    public static string Remove(AdminRequest.RemoveAccount request, Turn turn)
    {
        var accounts = AccountsIn(turn);
        var suggestion = Spelling.Suggest(request.Name, accounts.Select(account => account.Name));
        var known = Array.Find(accounts, account => Words.Same(account.Name, request.Name)) ?? throw new LicensingException(
            ReturnCode.InvalidParameter,
            $"There is no account {UserText.Quote(request.Name)}.{suggestion}");
        turn.Settings = turn.Settings.With(accounts.Where(account => account != known));
        return $"Removed the account {known.Name}. Its token no longer works.";
    }

    // A change would be lost, or a removed account come back, when the real state does.
    private static Account[] AccountsIn(Turn turn) => turn.Recovery.State == RecoveryState.Missing
        ? throw new LicensingException(ReturnCode.ServerBusy, "The server's state is missing, and the accounts with it.")
        : turn.Settings.Accounts;
}
