namespace Seatwarden.FaultRuns;

[Collection<Alone>]
public class MemberNumberTests
{
    [Fact]
    public async Task A_member_that_claims_the_number_of_another_is_refused_and_grants_nothing()
    {
        Needs.Root();
        using var group = new HalGroup("", "solver COUNT=1");
        await group.StartAsync(1, 2, 3);
        await group.UntilWhole();
        await group.Client(knows: 1, ["--queue", .. RealSite.Job]).Until("HELD");
        group[2].Kill();

        // A machine that may bind any address cannot tell which line names it, just as one behind NAT cannot.
        group.Lan.Run(2, "sh -c 'echo 1 >/proc/sys/net/ipv4/ip_nonlocal_bind'");
        group.Site.Files.Write("2/cfg", "HAL_MEMBER = 1\n" + group.Site.Files.Read("2/cfg"));
        await StartAsOtherMachineAsync(group, 2);
        await group.UntilRoles("serving refused witness", asked: 1);
        var atImpostor = await group.Client(knows: 2, RealSite.Job).FinishAsync();

        Assert.Contains("LMX_NOT_ENOUGH_LICENSES", atImpostor.Error);
        Assert.DoesNotContain("CHECKOUT solver", group.Site.Files.Read("2/log"));
    }

    // A server locks its number on the root directory and the user namespace, so another machine needs its own of both.
    private static Task<Proc> StartAsOtherMachineAsync(HalGroup group, int host)
    {
        const string Script = """
            mkdir root; mount -t tmpfs none root
            for top in /*/; do mkdir "root$top"; mount --rbind "$top" "root$top"; done
            exec unshare --map-root-user --root root --wd "$PWD" "$@"
            """;
        string[] server = [Proc.Tool("lmx-serv"), "-c", $"{host}/cfg"];
        return group.Site.Start([.. group.Lan.On(host), "unshare", "--mount", "sh", "-ec", Script, "sh", .. server])
            .Until("Ready to serve...");
    }
}
