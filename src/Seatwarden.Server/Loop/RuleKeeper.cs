using Seatwarden.Configuration;
using Seatwarden.Configuration.Reading;
using Seatwarden.Store.Journal;

namespace Seatwarden.Server.Loop;

/// <summary>Decides before each turn whether the rules in a server's files or the stored ones are in force.</summary>
/// <remarks>
/// A single server always goes by its files. A HAL member goes by the stored rules, so that a failover or a restart on an old
/// file opens nothing. The serving member stores its own only in three cases: it is reloaded with new ones, the group has none
/// yet, or all three members' files agree on others. Only the ledger's thread may use this class.
/// </remarks>
internal sealed class RuleKeeper(IJournal journal)
{
    private static readonly string HashOfNone = RuleSet.None.Hash;

    /// <summary>Whether this server was reloaded while it served, and has not stored the new rules yet.</summary>
    public bool IsReloaded { get; set; }

    /// <summary>
    /// Whether a reload brings rules that somebody has just written. After a failover, a reload for some other purpose must not
    /// bring back the rules of a file that missed the last change.
    /// </summary>
    public static bool IsNews(Setup next, Setup before, SiteSettings stored) =>
        next.Config.OwnRules.Hash != before.Config.OwnRules.Hash || !stored.HasReplaced(next.Config.OwnRules);

    /// <summary>Whether a serving server's turn should store the rules of its files.</summary>
    public bool ShouldStore(Setup setup, SiteSettings stored)
    {
        var config = setup.Config;
        var isStored = config.OwnRules.Hash == (stored.RulesHash ?? (config.IsHal ? null : HashOfNone));
        if (isStored || setup.Catalog.Suspension is not null)
        {
            IsReloaded = false;
            return false;
        }

        return !config.IsHal || IsReloaded || stored.Rules is null || journal.DoPeersHave(config.OwnRules.Hash);
    }

    /// <returns>The setup under the rules that must be in force; the same object if they are.</returns>
    public static Setup Enforce(Setup setup, SiteSettings stored, bool storesOwn)
    {
        var config = setup.Config;
        var hash = config.IsHal && !storesOwn ? stored.RulesHash ?? config.RuleSet.Hash : config.OwnRules.Hash;
        return hash == config.RuleSet.Hash
            ? setup
            : setup.Under(hash == config.OwnRules.Hash ? config.OwnRules : new(stored.Rules ?? [], new SetupProblems()));
    }
}
