using Seatwarden.Protocol.Messages;
using Seatwarden.Protocol.Status;
using Seatwarden.Protocol.Transport;

namespace Seatwarden.Testing;

/// <summary>Three real HAL servers on loopback, each with a disk that can be made to misbehave.</summary>
internal sealed class LoopbackGroup : IDisposable
{
    private readonly FaultyDisk[] _disks;

    public LoopbackGroup(string config = "", string feature = "solver COUNT=9 BORROW=48")
    {
        Sites = [new("", "x"), new("", "x"), new("", "x")];
        HalGroup.Join(Sites, config, feature);
        _disks = [.. Sites.Select(site => site.UseFaultyDisk())];
    }

    public RealSite[] Sites { get; }

    public string Logs =>
        string.Concat(Sites.Select((site, index) => $"\n--- {index + 1}\n{NewsIn(site)}\n{site.Server?.Errors}"));

    public RealSite this[int number] => Sites[number - 1];

    public static string NewsIn(RealSite site) => string.Join('\n', site.Log.Split('\n').Where(IsNews).TakeLast(16));

    /// <summary>Whether a line of a server's log helps to explain a failed test of a group.</summary>
    public static bool IsNews(string line) => line.Contains("HAL:") || line.Contains("WARNING") || line.Contains("Ready");

    public FaultyDisk DiskOf(int number) => _disks[number - 1];

    public async Task<LoopbackGroup> StartAsync()
    {
        await Task.WhenAll(Sites.Select(site => site.StartAsync()));
        await UntilRoles("serving standby witness");
        return this;
    }

    public Task StartAsync(int one, int other) => Task.WhenAll(this[one].StartAsync(), this[other].StartAsync());

    public void KillAll()
    {
        foreach (var site in Sites)
        {
            site.Server.Kill();
        }
    }

    /// <summary>Waits until the server that is asked sees these roles.</summary>
    public async Task<HalStatus> UntilRoles(string roles, int asked = 1)
    {
        HalStatus seen = null;
        await Wait.Until(
            async () => RolesIn(seen = await TryAskAsync(this[asked])) == roles,
            () => $"Wanted {roles}, and saw {RolesIn(seen)}{Logs}");
        return seen;

        static string RolesIn(HalStatus status) => string.Join(' ', status?.Members.Select(member => member.Role) ?? []);
    }

    /// <summary>Asks again while an election is on, or newcomers wait.</summary>
    public Task BorrowAsync(int count)
    {
        var borrow = new Message.Borrow(Guid.NewGuid(), new("solver", default, count, "", []), 24);
        return Wait.Until(TryAsync, () => Logs);

        async Task<bool> TryAsync()
        {
            try
            {
                using var talk = await this[1].GreetAsync();
                return await talk.AskAsync(borrow, default) is Message.Lent;
            }
            catch (ConnectionException)
            {
                return false;
            }
        }
    }

    /// <summary>A commit needs only two members, so the third may get it later.</summary>
    public Task UntilStored(int number, int borrows) => Wait.Until(async () =>
    {
        var backup = await this[number].RunServerAsync("-backup", "state.backup");
        return backup.Out.Contains($" {borrows} borrow(s)");
    });

    public void Dispose()
    {
        foreach (var site in Sites)
        {
            site.Dispose();
        }
    }

    private static async Task<HalStatus> TryAskAsync(RealSite site)
    {
        try
        {
            return (await site.StatusAsync()).Hal;
        }
        catch (IOException)
        {
            return null;
        }
    }
}
