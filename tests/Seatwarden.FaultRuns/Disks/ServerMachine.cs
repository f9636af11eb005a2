namespace Seatwarden.FaultRuns;

/// <summary>A real server whose state is on a small disk of its own, and all that can go wrong with that disk.</summary>
internal sealed class ServerMachine
{
    private readonly RealSite _site;
    private readonly FaultyDisk _disk;
    private readonly string _state;

    private ServerMachine(RealSite site, Proc mount)
    {
        string[] inside = ["nsenter", "--mount", "--target", $"{mount.Id}", $"--wdns={site.Files.Root}"];
        _site = site;
        _disk = new FaultyDisk(site.Files);
        _state = $"/proc/{mount.Id}/root{site.Files["state"]}";
        site.Wrapper = [.. inside, "env", .. _disk.Variables];
    }

    public RealSite Site => _site;

    public static async Task<ServerMachine> CreateAsync(RealSite site)
    {
        const string Mount = "mkdir state; mount -t tmpfs -o size=24m disk state; echo mounted; exec cat";
        return new(site, await site.Start("unshare", "--mount", "sh", "-ec", Mount).Until("mounted"));
    }

    public void Kill() => _site.Server.Kill();

    public void Set(DiskFault fault) => _disk.Set(fault);

    /// <summary>Runs in the state directory.</summary>
    public async Task ShellAsync(string line) => await Proc.RunAsync("/", "sh", "-ec", $"cd {_state}; {line}").OkAsync();

    public Task FillAsync() => ShellAsync("head -c 30000000 /dev/zero >> filler || true");

    public void MakeRoom() => File.Delete(Path.Combine(_state, "filler"));

    public async Task CopyStateAsync()
    {
        _site.Server.Signal("STOP");
        await ShellAsync($"rm -rf {_site.Files["old"]}; cp -r . {_site.Files["old"]}");
        _site.Server.Signal("CONT");
    }

    /// <param name="names">Shell patterns.</param>
    public Task PutBackAsync(string names = "*") => ShellAsync(
        $"rm -rf {names}; cd {_site.Files["old"]}; for name in {names}; do [ ! -e $name ] || cp -r $name {_state}; done");

    public Task BackUpAsync() => ServerAsync("-backup");

    public async Task RestoreAsync()
    {
        await ShellAsync("rm -rf *");
        await ServerAsync("-restore");
    }

    /// <returns>What it did.</returns>
    public string Truncate(Random random)
    {
        var file = AnyFile(random);
        var length = random.Next(2) == 0 ? 0 : random.NextInt64(UsedLength(file));
        _site.Files.Truncate(file, length);
        return $"{Path.GetRelativePath(_state, file)} at {length}";
    }

    /// <returns>What it did.</returns>
    public string FlipBit(Random random)
    {
        // These bytes name the format. One that is too high is refused untouched, as it must be.
        const int FormatOfDatabase = 60;
        var file = AnyFile(random);
        var offset = random.NextInt64(UsedLength(file));
        if (offset is < FormatOfDatabase or >= FormatOfDatabase + 4 || !file.EndsWith(".db", StringComparison.Ordinal))
        {
            _site.Files.FlipBit(file, offset, random.Next(8));
        }

        return $"{Path.GetRelativePath(_state, file)} at {offset}";
    }

    private static long UsedLength(string file) => File.ReadAllBytes(file).AsSpan().LastIndexOfAnyExcept((byte)0) + 1;

    private string AnyFile(Random random)
    {
        var files = Directory.GetFiles(_state, "*", SearchOption.AllDirectories)
            .Where(file => !file.Contains("set-aside") && Path.GetFileName(file) != "reserve" && UsedLength(file) > 0)
            .Order()
            .ToList();
        return files[random.Next(files.Count)];
    }

    private async Task ServerAsync(string flag)
    {
        string[] command = [.. _site.Wrapper, Proc.Tool("lmx-serv"), "-config", _site.ConfigFile, flag, "state.backup"];
        await _site.RunAsync(command).OkAsync();
    }
}
