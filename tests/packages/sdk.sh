#!/usr/bin/env bash
# The SDK's NuGet package on Mono, .NET 8 and .NET 10, with a strong-named library for .NET Standard, and one built for
# the last release.
. "$(dirname "$0")/common.sh"
"$root/scripts/install-tools" mono-devel >/dev/null
"$root/scripts/build-released"

serve_for_sdks
mkdir tour core old
cp "$root"/tests/Seatwarden.Tour/*.cs tour/
mv tour/Core.cs core/
cat >Directory.Build.props <<END
<Project>
  <PropertyGroup>
    <LangVersion>latest</LangVersion>
    <ImplicitUsings>enable</ImplicitUsings>
    <TreatWarningsAsErrors>true</TreatWarningsAsErrors>
    <NuGetAudit>false</NuGetAudit>
    <RestorePackagesPath>$work/packages</RestorePackagesPath>
    <RestoreAdditionalProjectSources>$artifacts/nuget</RestoreAdditionalProjectSources>
  </PropertyGroup>
</Project>
END

# project NAME PROPERTIES ITEMS
project() {
  echo "<Project Sdk='Microsoft.NET.Sdk'><PropertyGroup>$2</PropertyGroup><ItemGroup>$3</ItemGroup></Project>" >"$1/$1.csproj"
}
build() { dotnet "$@" >build.log || fail "$(cat build.log)"; }

sn -k core.snk >/dev/null
version=$(basename "$artifacts"/nuget/Seatwarden.Client.[0-9]*.nupkg .nupkg)
package="<PackageReference Include='Seatwarden.Client' Version='${version#Seatwarden.Client.}' />"
signed="<SignAssembly>true</SignAssembly><AssemblyOriginatorKeyFile>../core.snk</AssemblyOriginatorKeyFile>"
project core "<TargetFramework>netstandard2.0</TargetFramework>$signed" "$package"
project tour "<OutputType>Exe</OutputType><TargetFrameworks>net48;net8.0;net10.0</TargetFrameworks>" \
  "<ProjectReference Include='../core/core.csproj' /><Using Remove='System.Net.Http' />"

build build tour -f net48 -o on-mono
build publish tour -f net8.0 --self-contained -r linux-x64 -o on-8
build build tour -f net10.0 -o on-10
timeout 120 mono on-mono/tour.exe >tour.log || fail "On Mono it ended with $?: $(cat tour.log)"
expect "The tour is done, on Mono" cat tour.log
expect "The tour is done, on .NET 8" on-8/tour
expect "The tour is done, on .NET 10" on-10/tour
ls packages/seatwarden.client/*/lib/{netstandard2.0,net8.0,net10.0}/Seatwarden.Client.xml >/dev/null

mv core/Core.cs old/
project old "<TargetFramework>net10.0</TargetFramework>" \
  "<Reference Include='$root/.build/released/last/solver/Seatwarden.*.dll' Private='false' />"
build build old -o built-for-last
project tour "<OutputType>Exe</OutputType><TargetFramework>net10.0</TargetFramework>" \
  "$package<Reference Include='../built-for-last/old.dll' />"
build build tour -o mixed
expect "The tour is done" mixed/tour

mkdir unit
cat >unit/Program.cs <<'END'
using var licensing = new Seatwarden.Client.Testing.TestLicensing("ACME");
await using var server = await licensing.StartServerAsync("FEATURE solver { COUNT = 1 }");
await using var client = new Seatwarden.Client.LicenseClient(server.Options);
await server.TakeSeatAsync("solver");
Console.WriteLine((await client.TryCheckoutAsync("solver")).Error?.Code);
END
project unit "<OutputType>Exe</OutputType><TargetFramework>net10.0</TargetFramework>" "${package/Client\'/Client.Testing\'}"
build build unit -o with-testing
expect NotEnoughLicenses with-testing/unit
