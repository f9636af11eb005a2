namespace Seatwarden.Server.Accounts;

/// <param name="groups">By name.</param>
/// <param name="likelyUsers">To be asked about one by one, where the system does not list them.</param>
/// <returns>The members of those groups that exist.</returns>
internal delegate Dictionary<string, string[]> GroupLookup(string[] groups, string[] likelyUsers);

/// <summary>Asks the operating system on a thread of its own, which a directory service may hold for long.</summary>
internal sealed class SystemGroups(GroupLookup lookup)
{
    private static readonly Lock OneAtATime = new();

    private Task<Dictionary<string, string[]>>? _asking;
    private string[] _asked = [];

    public static Dictionary<string, string[]> OfThisSystem(string[] groups, string[] likelyUsers)
    {
        lock (OneAtATime)
        {
            return OperatingSystem.IsWindows() ? WindowsGroups.MembersOf(groups) : UnixGroups.MembersOf(groups, likelyUsers);
        }
    }

    /// <returns>Null if there is no answer in time. One that comes later serves the next call.</returns>
    public Dictionary<string, string[]>? Ask(string[] groups, string[] likelyUsers, TimeSpan patience)
    {
        if (_asking is null || groups.Except(_asked).Any())
        {
            _asked = groups;
            _asking = Task.Factory.StartNew(
                () => lookup(groups, likelyUsers),
                CancellationToken.None,
                TaskCreationOptions.LongRunning,
                TaskScheduler.Default);
        }

        if (!_asking.Wait(patience))
        {
            return null;
        }

        var answer = _asking.Result;
        _asking = null;
        return answer.ToDictionary(group => group.Key, group => NamesOf(group.Value));
    }

    // A client on Windows gives its name without the domain, and one on Unix as its machine has it.
    private static string[] NamesOf(string[] accounts) =>
        [.. accounts.Union(accounts.Select(account => account.Split('\\')[^1].Split('@')[0])).Order(StringComparer.Ordinal)];
}
