using System.Runtime.Versioning;

namespace Seatwarden.Server.Tests;

/// <summary>No file with a secret or a user's name is open to other accounts.</summary>
[UnsupportedOSPlatform("windows")]
public sealed class PrivateFileTests : IAsyncLifetime
{
    private const UnixFileMode OpenToAll = (UnixFileMode)0b110_100_100;

    // The group makes the server store its members' names in a file.
    private const string Config = """
        USAGE_DATABASE = usage.db
        USAGE_LEVEL = DETAILED
        GROUP_g = @visitors
        LIMIT_GROUP_solver_9 = g
        """;

    private readonly FakeDirectory _directory = new() { Listed = ["ada"] };
    private readonly TestSite _site;
    private string[] _given;

    public PrivateFileTests() => _site = new(Config, "solver COUNT=9 BORROW=8") { Accounts = _directory };

    public async ValueTask InitializeAsync()
    {
        // The state directory is there already and open to all, as a mount point is.
        Directory.CreateDirectory(_site.Files["state"], (UnixFileMode)0b111_101_101);
        _given = Directory.GetFiles(_site.Files.Root);
        await _site.StartAsync();
        await _site.Client().BorrowAsync("solver", 1);
        await _site.ReloadAsync();
    }

    public async ValueTask DisposeAsync()
    {
        await _site.DisposeAsync();
        _directory.Dispose();
    }

    [Fact]
    public void What_a_server_and_its_clients_make_is_private()
    {
        _site.Backups.BackUp(_site.Files["backup"]);

        Assert.Contains(_site.Files["usage.db"], Made());
        Assert.DoesNotContain(Made(), IsReadableByAll);
    }

    [Fact]
    public async Task A_restored_state_is_private()
    {
        await _site.StopAsync();
        var backups = _site.Backups;
        backups.BackUp(_site.Files["backup"]);

        backups.Restore(_site.Files["backup"]);

        Assert.DoesNotContain(Made(), IsReadableByAll);
    }

    [Fact]
    public async Task What_was_open_is_closed_at_the_next_start()
    {
        await _site.StopAsync();
        var opened = Made().FindAll(file => !file.Contains("/store-"));
        foreach (var file in opened)
        {
            File.SetUnixFileMode(file, OpenToAll);
        }

        await _site.StartAsync();
        await _site.ReloadAsync();

        Assert.DoesNotContain(opened.Where(File.Exists), IsReadableByAll);
    }

    private static bool IsReadableByAll(string file) => File.GetUnixFileMode(file).HasFlag(UnixFileMode.OtherRead);

    // The marker names only a directory, and another account's server must be able to read it. Locks are empty.
    private List<string> Made() =>
    [
        .. Directory.GetFiles(_site.Files.Root, "*", SearchOption.AllDirectories)
            .Except([.. _given, $"{_site.ConfigFile}.state"])
            .Where(file => new FileInfo(file).Length > 0),
    ];
}
