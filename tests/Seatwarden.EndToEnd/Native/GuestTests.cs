namespace Seatwarden.EndToEnd;

/// <summary>The library in somebody else's process. The scenarios are in guest.c.</summary>
public sealed class GuestTests : IAsyncLifetime
{
    private readonly RealSite _site = new("", "solver COUNT=9");

    public async ValueTask InitializeAsync()
    {
        var source = Repository.PathOf("tests/Seatwarden.EndToEnd/Native/guest.c");
        string[] compile = ["gcc", "-Wall", "-Wextra", "-Werror", source, "-I", Proc.Dist, "-pthread", "-ldl", "-o", "guest"];
        await _site.RunAsync(compile).OkAsync();
        await _site.StartAsync();
    }

    [Theory]
    [InlineData("unload")]
    [InlineData("fork-early")]
    public async Task The_host_lives_on(string scenario) => Assert.Equal("ok\n", (await _site.RunAsync(Host(scenario))).Ok);

    [Fact]
    public async Task Forked_children_are_answered_at_once_and_leave_the_parents_seat()
    {
        var host = await _site.Start(Host("fork")).Until("HELD");

        Assert.Equal(1, (await _site.FeatureAsync()).Used);
        Assert.EndsWith("ok\n", (await host.FinishAsync()).Ok);
        Assert.Equal(0, (await _site.FeatureAsync()).Used);
    }

    [Fact]
    public async Task A_child_that_outlives_its_killed_parent_does_not_keep_the_seat_out()
    {
        var host = await _site.Start(Host("orphan")).Until("HELD");

        Proc.Signal(host.Id, "KILL");
        await Wait.Until(() => host.HasExited);

        Assert.Equal("HELD network\n", (await _site.TryAsync("--count", "9")).Ok);
    }

    [Fact]
    public async Task Signals_stay_as_the_host_has_them_even_when_the_server_is_gone()
    {
        var host = await _site.Start(["LMX_CONNECTION_TIMEOUT=1", .. Host("signals")]).Until("HELD");

        _site.Server.Kill();

        Assert.EndsWith("ok\n", (await host.FinishAsync()).Ok);
    }

    [Fact]
    public async Task It_reserves_little_address_space_whatever_the_limit_on_the_stack()
    {
        // Without glibc's reservation for each thread, which is the host's to choose.
        var host = _site.Start(["MALLOC_ARENA_MAX=1", "sh", "-c", "ulimit -s 1048576; exec \"$@\"", "sh", .. Host("size")]);

        Assert.InRange(await host.NumberAfter("MEGABYTES"), 1, 400);
    }

    [Fact]
    public async Task Under_any_limit_on_address_space_it_works_or_says_what_it_needs()
    {
        var source = Repository.PathOf("samples/c/solver.c");
        var library = Proc.Tool("libseatwarden.so");
        await _site.RunAsync("cc", source, "-I", Proc.Dist, library, $"-Wl,-rpath,{Proc.Dist}", "-o", "solver").OkAsync();

        foreach (var megabytes in new[] { 100, 250, 400, 460, 490, 520 })
        {
            var run = await _site.RunAsync("sh", "-c", $"ulimit -v {megabytes * 1024}; exec ./solver acme.pub");

            Assert.Contains(megabytes < 420 ? "needs 420 MB of address space" : "Solving", run.Out + run.Error);
        }
    }

    [Fact]
    public async Task Many_threads_read_a_large_license_file_at_once()
    {
        var license = TestVendor.Acme.Issue("solver SHARE=VIRTUAL|TERMINALSERVER");
        var path = _site.Files.Write("large.txt", string.Concat(Enumerable.Repeat(license, 3000)));

        Assert.Equal("ok\n", (await _site.RunAsync([$"LMX_LICENSE_PATH={path}", .. Host("threads")])).Ok);
    }

    [Fact]
    public async Task A_file_that_fills_the_heap_is_passed_over_by_the_library_and_by_lmxrun()
    {
        var junk = _site.Files.Write("junk.txt", "FEATURE junk {\n" + string.Concat(Enumerable.Repeat("A=1\n", 4_000_000)));
        string[] underCap = [$"LMX_LICENSE_PATH={junk};{_site.Path}", "sh", "-c", "ulimit -v 900000; exec \"$@\"", "sh"];

        Assert.EndsWith("ok\n", (await _site.RunAsync([.. underCap, .. Host("size")])).Ok);
        Assert.Equal("HELD network\n", (await _site.RunAsync([.. underCap, .. _site.Lmxrun(RealSite.Job)])).Ok);

        var withNoOther = await _site.RunAsync([$"LMX_LICENSE_PATH={junk}", .. _site.Lmxrun(RealSite.Job)]);

        Assert.StartsWith("LMX_NO_MEMORY (5)", withNoOther.Error);
    }

    [Fact]
    public async Task Two_vendors_copies_live_in_one_process()
    {
        var other = new TestVendor("BOLT");
        _site.Files.Write("bolt.credential", other.Key.IssueCredential().ToText());
        _site.Files.Write("bolt.lic", other.Issue("solver COUNT=9 SHARE=VIRTUAL"));
        await _site.UtilAsync("-restartserver", "-password", SiteFiles.Password).OkAsync();
        File.Copy(Proc.Tool("libseatwarden.so"), _site.Files["bolts-copy.so"]);

        var host = await _site.Start([.. Host("two"), _site.Files["bolts-copy.so"], other.Public.ToString()]).Until("HELD");

        Assert.Contains("0 of 9", (await _site.UtilAsync("-licstat", "-vendor", "acme")).Ok);
        Assert.Contains("1 of 9", (await _site.UtilAsync("-licstat", "-vendor", "bolt")).Ok);
        Assert.EndsWith("ok\n", (await host.FinishAsync()).Ok);
    }

    [Fact]
    public async Task A_program_built_with_pkg_config_needs_the_library_by_its_soname()
    {
        var build = $"cc {Repository.PathOf("samples/c/solver.c")} $(pkg-config --cflags --libs 'seatwarden >= 1.0') -o solver";
        await _site.RunAsync($"PKG_CONFIG_PATH={Proc.Dist}", "sh", "-c", build).OkAsync();
        File.Copy(Proc.Tool("libseatwarden.so"), _site.Files["libseatwarden.so.1"]);

        Assert.StartsWith("Solving", (await _site.RunAsync("LD_LIBRARY_PATH=.", _site.Files["solver"], "acme.pub")).Ok);
    }

    public ValueTask DisposeAsync()
    {
        _site.Dispose();
        return default;
    }

    private string[] Host(string scenario) =>
        [_site.Files["guest"], scenario, Proc.Tool("libseatwarden.so"), _site.Files.Read("acme.pub")];
}
