using Seatwarden.Client;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Machines;

namespace Seatwarden.EndToEnd;

public class BorrowTests
{
    [Theory]
    [InlineData("(how & LOCK_EX) && (fcntl(file, F_GETFL) & O_ACCMODE) == O_RDONLY", "EBADF")]
    [InlineData("strstr(path, \"/data/\")", "ENOLCK")]
    public async Task On_nfs_with_or_without_locks_a_borrow_runs_one_job_and_is_not_returned_while_in_use(
        string refuses, string error)
    {
        using var site = await RealSite.StartAsync("", "solver COUNT=1 BORROW=48");
        site.Files.Write("nfs.c", $$"""
            #include <errno.h>
            #include <fcntl.h>
            #include <stdio.h>
            #include <string.h>
            #include <sys/file.h>
            #include <sys/syscall.h>
            #include <unistd.h>
            int flock(int file, int how) {
              char link[64], path[4096] = "";
              sprintf(link, "/proc/self/fd/%d", file);
              readlink(link, path, sizeof path - 1);
              if ({{refuses}}) { errno = {{error}}; return -1; }
              return syscall(SYS_flock, file, how);
            }
            """);
        await site.RunAsync("cc", "-shared", "-fPIC", "-o", "nfs.so", "nfs.c").OkAsync();
        var onNfs = $"LD_PRELOAD={site.Files["nfs.so"]}";
        var job = await site.Start([onNfs, .. site.Lmxrun(["--borrow", "5", .. RealSite.Job])]).Until("HELD borrow");

        var secondJob = await site.RunAsync([onNfs, .. site.Lmxrun(RealSite.Job)]);
        var returnWhileInUse = await site.RunAsync([onNfs, .. site.Lmxrun("--return")]);
        await job.FinishAsync();
        var returnAfterwards = await site.RunAsync([onNfs, .. site.Lmxrun("--return")]);

        Assert.StartsWith("LMX_NOT_ENOUGH_LICENSES (17)", secondJob.Error);
        Assert.Contains("running application", returnWhileInUse.Error);
        Assert.Equal("Returned solver.\n", returnAfterwards.Ok);
    }

    [Fact]
    public async Task A_borrow_works_offline_outlives_the_server_and_dies_with_its_return()
    {
        using var site = await RealSite.StartAsync("", "solver COUNT=1 BORROW=48");
        Assert.Equal("HELD borrow\n", (await site.TryAsync("--borrow", "24")).Ok);
        Assert.StartsWith("LMX_ALREADY_BORROWED (23)", (await site.TryAsync("--borrow", "24")).Error);

        site.Server.Kill();
        Assert.Equal("HELD borrow\n", (await site.TryAsync()).Ok);
        Assert.StartsWith("LMX_BORROW_RETURN_ERROR (24)", (await site.RunAsync(site.Lmxrun("--return"))).Error);
        Assert.Contains("solver (ACME): active, 1 seat(s), until", (await site.UtilAsync("-licstat", "-borrow")).Ok);
        Assert.Contains("<LOCAL_LICENSE TYPE=\"BORROW\" NAME=\"solver\"", (await site.UtilAsync("-licstatxml", "-borrow")).Ok);
        Assert.Contains("\"state\": \"active\"", (await site.UtilAsync("-licstatjson", "-borrow")).Ok);

        await site.StartAsync();
        Assert.Equal(ReturnCode.NotEnoughLicenses, await site.Client().CodeAsync());

        var returned = await site.RunAsync(site.Lmxrun("--return"));
        Assert.Equal("Returned solver.\n", returned.Ok);
        Assert.Equal(0, (await site.FeatureAsync()).Used);

        site.Server.Kill();
        Assert.StartsWith("LMX_NO_NETWORK_HOST (15)", (await site.TryAsync()).Error);
    }

    [Fact]
    public async Task Grace_is_dormant_until_the_server_is_gone()
    {
        using var site = await RealSite.StartAsync("", "solver COUNT=1 GRACE=4");
        Assert.Equal("HELD network\n", (await site.TryAsync()).Ok);
        site.Server.Kill();

        var explained = await site.RunAsync(site.Lmxrun("--explain"));
        var beforeUse = await site.UtilAsync("-licstat", "-grace");
        var job = await site.TryAsync();
        var afterUse = await site.UtilAsync("-licstatxml", "-grace");

        Assert.Matches(
            @"(?s)1\. Borrow.*2\. Embedded.*3\. Local.*4\. Network.*\(15\).*5\. Grace.*would serve.*6\. Trial", explained.Ok);
        Assert.Contains("solver (ACME): dormant", beforeUse.Ok);
        Assert.Equal("HELD grace\n", job.Ok);
        Assert.Contains("TYPE=\"GRACE\" NAME=\"solver\" VENDOR=\"ACME\" STATE=\"active\"", afterUse.Ok);
    }

    [Theory]
    [InlineData("--borrow", "client")]
    [InlineData("--borrow", "server")]
    [InlineData("--return", "client")]
    [InlineData("--return", "server")]
    public async Task A_kill_at_any_step_never_leaves_a_seat_usable_on_both_sides(string operation, string victim)
    {
        using var site = await RealSite.StartAsync("", "solver COUNT=1 BORROW=48");
        using var proxy = new FaultProxy(site.Address);
        var sameUser = site.Options() with
        {
            LicensePath = proxy.Path,
            Machine = Machine.Current,
            StoreDirectory = site.Files["data/seatwarden"],
        };
        string[] arguments = operation == "--borrow" ? [operation, "1"] : [operation];
        var stranded = 0;

        // The exchange that is the borrow or the return itself.
        var last = operation == "--borrow" ? 4 : 5;
        (int, Cut)[] steps = [(last - 1, Cut.BeforeReply), .. Enum.GetValues<Cut>().Select(cut => (last, cut))];
        foreach (var (exchange, cut) in steps)
        {
            await Use(client => operation == "--return" ? client.BorrowAsync("solver", 1) : Task.CompletedTask);

            await RunAndKillAsync(exchange, cut);

            var usableOffline = await UsableOffline();
            var taken = (await site.FeatureAsync()).Used == 1;
            Assert.True(proxy.HasCut);
            Assert.False(usableOffline && !taken, $"Usable on both sides after a kill at {exchange}, {cut}.");
            if (taken && !usableOffline)
            {
                stranded++;
            }

            await Use(client => Record.ExceptionAsync(() => client.ReturnAsync("solver")).AsTask());

            Assert.False(await UsableOffline());
            Assert.Equal(0, (await site.FeatureAsync()).Used);

            // With its store, the next client would first repeat this return, in an exchange of its own.
            File.Delete(site.Files["data/seatwarden/acme.store"]);
        }

        Assert.NotEqual(0, stranded);

        async Task RunAndKillAsync(int exchange, Cut cut)
        {
            // The cut may come before Start has returned.
            var started = new TaskCompletionSource<Proc>();
            proxy.Plan(exchange, cut, () => (victim == "server" ? site.Server : started.Task.Result).Kill());
            var lmxrun = site.Start([$"LMX_LICENSE_PATH={proxy.Path}", .. site.Lmxrun(arguments)]);
            started.SetResult(lmxrun);
            if (victim == "server")
            {
                await site.Server.ExitAsync();

                // The client gets time to act on a reply that got through, and then it dies too.
                await Task.WhenAny(lmxrun.ExitAsync(), Task.Delay(cut == Cut.AfterReply ? Wait.Deadline : TimeSpan.Zero));
                lmxrun.Kill();
                await site.StartAsync();
            }

            await lmxrun.ExitAsync();
        }

        async Task Use(Func<LicenseClient, Task> act)
        {
            await using var client = new LicenseClient(sameUser);
            await act(client);
        }

        async Task<bool> UsableOffline()
        {
            await using var client = new LicenseClient(sameUser with { LicensePath = null });
            return (await client.TryCheckoutAsync("solver")).Succeeded;
        }
    }
}
