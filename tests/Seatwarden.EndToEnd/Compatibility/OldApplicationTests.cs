using System.Reflection;
using Seatwarden.Licensing.Machines;
using Seatwarden.Protocol.Messages;

namespace Seatwarden.EndToEnd;

/// <summary>Applications that were compiled against the last release, with its libraries and with today's.</summary>
public class OldApplicationTests
{
    [Fact]
    public async Task A_dotnet_application_runs_on_the_new_sdk()
    {
        using var site = await RealSite.StartAsync("MIN_USER_REMOVE_TIME = 0", "solver COUNT=1 BORROW=48 LICENSEE=Ada");
        string[] solver = [OldSolverWithNewSdk(site.Files), "acme.pub", "--no-trial"];

        var holder = await site.Start(solver).Until($"Solving with a Network license for Ada, from {site.Path}.");
        Assert.StartsWith("LMX_NOT_ENOUGH_LICENSES (17)", (await site.RunAsync(solver)).Error);

        var waiter = await site.Start(["LMX_QUEUE=1", .. solver]).Until("Waiting, at position 1.");
        Assert.Equal(0, (await holder.FinishAsync()).Code);
        await waiter.Until("Solving with a Network license");

        await site.AdministerAsync(AdminAction.RemoveUser, Machine.Current.User, Machine.Current.Host);
        await waiter.Until("Removed: ");

        var onTrial = await site.RunAsync(["LMX_LICENSE_PATH=", .. solver[..2]]);
        var onBorrow = await site.RunAsync(["LMX_BORROW=1", .. solver]);
        Assert.StartsWith("Solving on a trial, with 4 more use(s)", onTrial.Ok);
        Assert.StartsWith("Solving with a Borrow license", onBorrow.Ok);
    }

    [Fact]
    public async Task A_dotnet_application_on_its_own_sdk_keeps_its_seat_across_a_restart_of_the_new_server()
    {
        using var site = await RealSite.StartAsync("", "solver COUNT=1");
        string[] solver = [Release.OldFile("solver/solver"), "acme.pub", "--no-trial"];
        var holder = await site.Start(solver).Until("Solving with a Network license");

        await site.StopAsync("KILL");
        await site.StartAsync();

        await holder.Until("Restored");
        Assert.StartsWith("LMX_NOT_ENOUGH_LICENSES (17)", (await site.RunAsync(solver)).Error);
        Assert.DoesNotContain("Lost", (await holder.FinishAsync()).Ok);
        await site.UntilUsed(0);
    }

    [Theory]
    [InlineData("old")]
    [InlineData("new")]
    public async Task A_c_application_runs_against_the_new_server_on_either_library(string release)
    {
        using var site = await RealSite.StartAsync("", LibraryTests.FeaturesForWholeApi);
        var shop = await new Shop(site).OpenAsync();
        var old = Release.Old.Dist;
        string[] compile = ["g++", Release.OldFile("whole_api.cpp"), "-I", old, "-L", old, "-lseatwarden", "-o", "whole_api"];
        await site.RunAsync(compile).OkAsync();
        var library = $"LD_LIBRARY_PATH={Release.Named(release).Dist}";

        Assert.Contains(Release.Named(release).Tool("libseatwarden.so"), (await site.RunAsync(library, "ldd", "whole_api")).Ok);
        var order = await shop.SellAsync("viewer");
        var run = await site.RunAsync(library, site.Files["whole_api"], site.Files.Read("acme.pub"), shop.Url, order);
        Assert.Equal("all checks passed\n", run.Ok);
    }

    /// <summary>Covers what the sample application does not call.</summary>
    [Theory]
    [InlineData("Seatwarden.Licensing")]
    [InlineData("Seatwarden.Client")]
    [InlineData("Seatwarden.Client.Testing")]
    public void Every_public_member_and_constant_of_the_sdk_is_still_there(string library)
    {
        var released = PublicMembers(new OldLibraries()[library]);

        Assert.NotEmpty(released);
        Assert.Empty(released.Except(PublicMembers(Assembly.Load(library))));
        Assert.Equal(new OldLibraries()[library].FullName, Assembly.Load(library).FullName);
    }

    // Without its list of dependencies the runtime takes every library in the directory, as after a vendor's update.
    private static string OldSolverWithNewSdk(Scratch files)
    {
        Directory.CreateDirectory(files["app"]);
        foreach (var library in Directory.GetFiles(Path.GetDirectoryName(Proc.Solver), "*.dll"))
        {
            File.Copy(library, files[$"app/{Path.GetFileName(library)}"]);
        }

        foreach (var name in new[] { "solver", "solver.dll", "solver.runtimeconfig.json" })
        {
            File.Copy(Release.OldFile($"solver/{name}"), files[$"app/{name}"], overwrite: true);
        }

        return files["app/solver"];
    }

    private static List<string> PublicMembers(Assembly library) =>
    [
        .. from type in library.GetExportedTypes()
           from member in type.GetMembers().Concat(type.GetInterfaces())
           let constant = member is FieldInfo { IsLiteral: true } field ? field.GetRawConstantValue() : null
           select $"{type.FullName}: {member} {constant}",
    ];
}
