using System.Text.Json;
using System.Text.RegularExpressions;
using Seatwarden.Client;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Machines;
using Seatwarden.Protocol.Messages;

namespace Seatwarden.EndToEnd;

public class LibraryTests
{
    internal static readonly string[] FeaturesForWholeApi =
    [
        "solver COUNT=2 SOFTLIMIT=1 BORROW=5 LICENSEE=Müller CLIENT_HOSTID=\"CUSTOM=b,DONGLE_HASPHL=77\"",
        "suite TOKEN_DEPENDENCY=\"FEATURE=solver\"",
        "vetoed COUNT=1 DATA=stolen",
    ];

    private static readonly (Type Type, string Prefix)[] Enums =
    [
        (typeof(LicenseSource), "SOURCE"),
        (typeof(SeatEventKind), "EVENT"),
        (typeof(FailureReason), "REASON"),
        (typeof(LicenseKind), "KIND"),
        (typeof(LicenseState), "STATE"),
    ];

    private static readonly string Library = Proc.Tool("libseatwarden.so");

    [Theory]
    [InlineData("c")]
    [InlineData("python")]
    public async Task A_sample_takes_a_seat_is_refused_a_second_and_hears_of_its_removal(string language)
    {
        using var site = await RealSite.StartAsync("MIN_USER_REMOVE_TIME = 0", "solver COUNT=1 LICENSEE=Müller");
        var sample = language == "c" ? await BuildCSampleAsync(site) : await InstallPythonSampleAsync(site);
        var holder = await site.Start(sample).Until("Solving for Müller.");

        var second = await site.RunAsync(sample);

        Assert.StartsWith("LMX_NOT_ENOUGH_LICENSES (17)", second.Error);

        await site.AdministerAsync(AdminAction.RemoveUser, Machine.Current.User, Machine.Current.Host);

        await holder.Until("Save your work: The license administrator removed you");
        Assert.Equal(0, (await holder.FinishAsync()).Code);
    }

    [Fact]
    public async Task Every_function_works_and_misuse_is_an_error_and_not_a_crash()
    {
        using var site = await RealSite.StartAsync("", FeaturesForWholeApi);
        var shop = await new Shop(site).OpenAsync();
        var source = Repository.PathOf("tests/Seatwarden.EndToEnd/Native/whole_api.cpp");
        string[] link = [Library, $"-Wl,-rpath,{Proc.Dist}", "-o", "whole_api"];
        await site.RunAsync(["g++", "-Wall", "-Wextra", "-Werror", source, "-I", Proc.Dist, .. link]).OkAsync();
        var order = await shop.SellAsync("viewer");

        var run = await site.RunAsync(site.Files["whole_api"], site.Files.Read("acme.pub"), shop.Url, order);

        Assert.Equal("all checks passed\n", run.Ok);
        var declared = Functions(Repository.Read("src/Seatwarden.Native/seatwarden.h"), @"\(");
        var exported = Functions(await site.RunAsync("nm", "-D", "--defined-only", Library).OkAsync(), "");
        var called = Functions(File.ReadAllText(source) + Repository.Read("tests/sdks/driver.cpp"), @"\(");
        var linkable = await site.RunAsync("nm", "--extern-only", "--defined-only", "-j", Proc.Tool("libseatwarden.a")).OkAsync();
        Assert.Equal(declared, exported);
        Assert.Equal(declared, called);
        Assert.Equal(declared, linkable.Split('\n').Where(line => line is [.., not ':']).Order());

        static string[] Functions(string text, string after) =>
            [.. Regex.Matches(text, $@"\b(sw_\w+){after}").Select(match => match.Groups[1].Value).Distinct().Order()];
    }

    [Fact]
    public void The_header_has_the_sdks_numbers()
    {
        var header = Repository.Read("src/Seatwarden.Native/seatwarden.h");
        var codes = Enum.GetValues<ReturnCode>().Select(code => $"SW_{NameOf(code)} = {(int)code}");

        Assert.Equal(codes, Regex.Matches(header, @"SW_\w+ = \d+").Select(match => match.Value));
        Assert.All(Enums, one => Assert.Matches(InOrder(one.Type, name => $"SW_{one.Prefix}_{name}"), header));
    }

    [Theory]
    [InlineData("python/src/seatwarden")]
    [InlineData("java/src/main/java/seatwarden")]
    [InlineData("node/src")]
    public void A_binding_has_the_sdks_numbers_and_functions(string directory)
    {
        var source = string.Concat(Directory.GetFiles(Repository.PathOf($"bindings/{directory}")).Select(File.ReadAllText));
        var declared = Regex.Matches(Repository.Read("src/Seatwarden.Native/seatwarden.h"), @"\b(sw_\w+)\(");
        string[] ofNoUse = ["sw_version", "sw_code_name", directory == "node/src" ? "sw_last_reason" : "sw_async"];

        Assert.All(Enum.GetValues<ReturnCode>(), code => Assert.Matches($@" {NameOf(code)}( = |\(){(int)code}\b", source));
        Assert.All(Enums, one => Assert.Matches(InOrder(one.Type, name => $"(?i:\"?{name.Replace("_", "[-_]")}\"?)"), source));
        Assert.All(declared.Select(match => match.Groups[1].Value).Except(ofNoUse), name => Assert.Contains(name, source));
    }

    [Fact]
    public async Task The_fortran_sample_takes_a_seat_with_the_static_library()
    {
        using var site = await RealSite.StartAsync("", "solver COUNT=1");
        string[] settings = [$"-DCMAKE_PREFIX_PATH={Proc.Dist}", "-DCMAKE_Fortran_FLAGS=-std=f2008 -Wall -Wextra -Werror"];
        await site.RunAsync(["cmake", "-S", Repository.PathOf("samples/fortran"), "-B", "build", .. settings]).OkAsync();
        await site.RunAsync("cmake", "--build", "build").OkAsync();

        await site.Start(site.Files["build/solver"], "acme.pub").Until("Solving.");
        var second = await site.RunAsync(site.Files["build/solver"], "acme.pub");

        Assert.StartsWith("LMX_NOT_ENOUGH_LICENSES (17)", second.Error);
        Assert.DoesNotContain("seatwarden", await site.RunAsync("ldd", "build/solver").OkAsync());
    }

    [Fact]
    public void The_library_comes_with_the_notices_of_what_is_compiled_in()
    {
        var notices = File.ReadAllText(Proc.Tool("NOTICES-libseatwarden.txt"));

        Assert.All(["Legion of the Bouncy Castle", ".NET Foundation", "zlib"], name => Assert.Contains(name, notices));
        Assert.DoesNotContain("AspNetCore", notices);
    }

    private static string InOrder(Type type, Func<string, string> spell) => string.Join(
        @",?\s+",
        Enum.GetNames(type)
            .Select((name, number) => $"{spell(JsonNamingPolicy.SnakeCaseUpper.ConvertName(name))}( = {number})?"));

    private static string NameOf(ReturnCode code) => LicenseError.SymbolOf(code)["LMX_".Length..];

    /// <returns>The command that runs the sample.</returns>
    private static async Task<string[]> BuildCSampleAsync(RealSite site)
    {
        string[] settings = [$"-DSEATWARDEN_DIR={Proc.Dist}", "-DCMAKE_C_FLAGS=-Wall -Wextra -Wpedantic -Werror"];
        await site.RunAsync(["cmake", "-S", Repository.PathOf("samples/c"), "-B", "build", .. settings]).OkAsync();
        await site.RunAsync("cmake", "--build", "build").OkAsync();
        return [site.Files["build/solver"], "acme.pub"];
    }

    /// <returns>The command that runs the sample.</returns>
    private static async Task<string[]> InstallPythonSampleAsync(RealSite site)
    {
        await site.RunAsync("cp", "-r", Repository.PathOf("bindings/python/src"), "python").OkAsync();
        File.Copy(Library, site.Files["python/seatwarden/libseatwarden.so"]);
        return ["PYTHONUTF8=1", "PYTHONPATH=python", "python3", Repository.PathOf("samples/python/solver.py"), "acme.pub"];
    }
}
