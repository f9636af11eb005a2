using Seatwarden.Configuration.Reading;
using Seatwarden.Licensing.Binary;
using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Trust;

namespace Seatwarden.Store.Journal;

internal sealed record Account(string Name, AccountRole Role, string TokenHash, DateTimeOffset Created);

/// <summary>The part of the state that administrators set. It seldom changes, so a commit carries all of it or none.</summary>
/// <param name="accounts">The accounts, in the order of their making.</param>
/// <param name="rules">
/// The lines of the rules that were last in force, or null if none were stored yet. A HAL group goes by them. A single server
/// goes by its files, and keeps them only to tell the audit trail of an edit that a restart took up.
/// </param>
/// <param name="formerRules">The hashes of the rules before those, by which an outdated file is recognised.</param>
internal sealed class SiteSettings(Account[] accounts, IReadOnlyList<SettingLine>? rules, string[] formerRules)
{
    private const int MostFormerRules = 200;

    public static SiteSettings None { get; } = new([], rules: null, formerRules: []);

    public Account[] Accounts => accounts;

    public IReadOnlyList<SettingLine>? Rules => rules;

    /// <summary>The accounts by their <see cref="AccountToken.IdOf"/>.</summary>
    public Dictionary<string, Account> AccountsById => field ??= accounts.ToDictionary(one => AccountToken.IdOf(one.TokenHash));

    /// <summary>The <see cref="RuleSet.Hash"/> of <see cref="Rules"/>.</summary>
    public string? RulesHash => Rules is null ? null : field ??= RuleSet.HashOf(Rules);

    /// <summary>Reads the settings, which end a snapshot or a commit if it has any.</summary>
    public static SiteSettings? ReadIfAny(BinaryReader reader) => !reader.HasMore() ? null : new(
        reader.ReadList(from => new Account(from.ReadString(), (AccountRole)from.ReadByte(), from.ReadString(), from.ReadTime())),
        reader.ReadBoolean() ? reader.ReadList(ReadLine) : null,
        reader.ReadList(from => from.ReadString()));

    public bool HasReplaced(RuleSet others) => formerRules.Contains(others.Hash);

    public SiteSettings With(RuleSet others) =>
        new(accounts, others.Lines, [.. formerRules.Append(RulesHash).OfType<string>().Distinct().TakeLast(MostFormerRules)]);

    public SiteSettings With(IEnumerable<Account> others) => new([.. others], rules, formerRules);

    public void Write(BinaryWriter writer)
    {
        writer.WriteList(Accounts, (to, account) =>
        {
            to.Write(account.Name);
            to.Write((byte)account.Role);
            to.Write(account.TokenHash);
            to.Write(account.Created);
        });
        writer.Write(Rules is not null);
        if (Rules is not null)
        {
            writer.WriteList(Rules, WriteLine);
        }

        writer.WriteList(formerRules, (to, hash) => to.Write(hash));
    }

    private static void WriteLine(BinaryWriter writer, SettingLine line)
    {
        Array.ForEach([line.Name, line.RawValue, line.File], writer.Write);
        writer.Write7BitEncodedInt(line.Line);
        Array.ForEach([line.Section.Vendor ?? "", line.Section.ImportedFile ?? ""], writer.Write);
    }

    private static SettingLine ReadLine(BinaryReader reader) =>
        new(Name: reader.ReadString(), RawValue: reader.ReadString(), File: reader.ReadString(), reader.Read7BitEncodedInt())
        {
            Section = new(ReadOptional(reader), ReadOptional(reader)),
        };

    private static string? ReadOptional(BinaryReader reader) => reader.ReadString() is [_, ..] text ? text : null;
}
