using System.Collections.Concurrent;
using Seatwarden.Configuration.Accounts;

namespace Seatwarden.Testing;

/// <summary>A directory service with one group, visitors, which a test can change, hold up or switch off.</summary>
internal sealed class FakeDirectory : IAccountDirectory, IDisposable
{
    private readonly ManualResetEventSlim _released = new();

    /// <summary>Those whom the group lists. Null if there is no such group.</summary>
    public string[] Listed { get; set; } = [];

    /// <summary>Those whom only a question about the user shows in it, as under sssd.</summary>
    public string[] Unlisted { get; set; } = [];

    public bool IsDown { get; set; }

    public bool KnowsNobody { get; set; }

    /// <summary>Gets the group or the user that is asked about, and says whether the answer hangs until the release.</summary>
    public Func<string, bool> Hangs { get; set; } = _ => false;

    public ConcurrentQueue<string> Questions { get; } = [];

    public string[] MembersOf(string group)
    {
        Ask(group);
        return Listed;
    }

    public string[] GroupsOf(string user, string[] among)
    {
        Ask(user);
        if (KnowsNobody)
        {
            return null;
        }

        return Unlisted.Contains(user) ? among : [];
    }

    public void Release() => _released.Set();

    public void Dispose() => Release();

    private void Ask(string name)
    {
        Questions.Enqueue(name);
        if (IsDown || (Hangs(name) && !_released.Wait(Wait.Deadline)))
        {
            throw new IOException("The directory is down.");
        }
    }
}
