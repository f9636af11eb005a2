namespace Seatwarden.EndToEnd;

/// <summary>lmxrun as process 1 of a container. It is behind a proxy, so only a check-in frees its seat early.</summary>
public sealed class ContainerTests : IAsyncLifetime
{
    private readonly RealSite _site = new("", "solver COUNT=1");
    private FaultProxy _proxy;

    public async ValueTask InitializeAsync()
    {
        Needs.Root();
        await _site.StartAsync();
        _proxy = _site.Own(new FaultProxy(_site.Address));
    }

    public ValueTask DisposeAsync()
    {
        _site.Dispose();
        return default;
    }

    [Theory]
    [InlineData("TERM", ExitCode.Terminated)]
    [InlineData("INT", 130)]
    public async Task A_signal_ends_the_wait_and_leaves_the_queue(string signal, int code)
    {
        await _site.HoldAsync();
        var container = await Start(["--queue", .. RealSite.Job]).Until("position 1");

        Proc.Signal(MainOf(container), signal);

        Assert.Equal(code, (await container.ExitAsync()).Code);
        Assert.Empty((await _site.FeatureAsync()).Queue);
    }

    [Fact]
    public async Task A_signal_ends_the_wait_for_a_server()
    {
        await _site.StopAsync("TERM");
        var container = await Start(["--queue", .. RealSite.Job]).Until("waiting for the server");

        Proc.Signal(MainOf(container), "TERM");

        Assert.Equal(ExitCode.Terminated, (await container.ExitAsync()).Code);
    }

    [Theory]
    [InlineData("exit 3", 3)]
    [InlineData("sleep 300 & exit 3", 3)]
    [InlineData("kill -KILL $$", ExitCode.Killed)]
    [InlineData("kill -TERM 1; exec sleep 300", ExitCode.Terminated)]
    [InlineData("sleep 300 & kill -TERM 1; wait", ExitCode.Terminated)]
    public async Task The_seat_is_back_when_the_container_has_ended(string script, int code)
    {
        var ended = await Start("--", "sh", "-c", script).ExitAsync();

        Assert.Equal(code, ended.Code);
        Assert.Equal(0, (await _site.FeatureAsync()).Used);
    }

    [Theory]
    [InlineData("position 1")]
    [InlineData("HELD")]
    public async Task An_orphan_of_a_command_that_entered_the_container_is_reaped(string stage)
    {
        _ = stage == "HELD" ? null : await _site.HoldAsync();
        var main = MainOf(await Start(["--queue", .. RealSite.Job]).Until(stage));
        string[] enter = ["nsenter", "-t", $"{main}", "-p", "sh", "-c"];
        var orphan = (await _site.RunAsync([.. enter, "sleep 300 >&- 2>&- & echo $!"])).Ok.Trim();
        var entry = $"/proc/{main}/root/proc/{orphan}";
        Assert.True(Directory.Exists(entry));

        await _site.RunAsync([.. enter, $"kill {orphan}"]).OkAsync();

        await Wait.Until(() => !Directory.Exists(entry));
    }

    private static int MainOf(Proc container) =>
        int.Parse(File.ReadAllText($"/proc/{container.Id}/task/{container.Id}/children"));

    // A shell ignores SIGINT in what it starts in the background, and a container does not inherit that.
    private Proc Start(params string[] arguments) => _site.Start(
    [
        $"LMX_LICENSE_PATH={_proxy.Path}",
        "env", "--default-signal", "unshare", "-pf", "--mount-proc", "--kill-child",
        .. _site.Lmxrun(arguments),
    ]);
}
