using Seatwarden.Licensing.Text;

namespace Seatwarden.Protocol.Messages;

/// <summary>What an account may do. Each role includes those before it. The numbers are stored.</summary>
internal enum AccountRole : byte
{
    Viewer,
    Scheduler,
    Operator,
    Admin,
}

internal static class AccountRoles
{
    public static AccountRole[] All => [AccountRole.Viewer, AccountRole.Scheduler, AccountRole.Operator, AccountRole.Admin];

    public static string Spelling(this AccountRole role) => role.ToString().ToLowerInvariant();

    /// <exception cref="FormatException">There is no such role.</exception>
    public static AccountRole Parse(string word) => Array.FindAll(All, role => Words.Same(role.Spelling(), word)) is [var known]
        ? known
        : throw new FormatException($"{UserText.Quote(word)} is no role. The roles are viewer, scheduler, operator and admin.");
}
