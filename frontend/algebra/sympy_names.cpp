#include "frontend/algebra/print.h"

namespace jomega::algebra {
namespace {

constexpr std::size_t longest_listed = 12;

/// Python's keywords and built-in functions, and what `from sympy import *` defines in SymPy 1.14.
constexpr std::string_view taken =
    " "
    "Abs AccumBounds Add Adjoint And Array Atom AtomicExpr Basic BlockMatrix CC CRootOf Catalan "
    "Chi Ci Circle Complement ComplexField Complexes ConditionSet Contains Curve Derivative "
    "Determinant DiagMatrix DiagonalOf Dict DiracDelta Domain DomainError DotProduct Dummy E E1 "
    "EPath EX EXRAW Ei Eijk Ellipse EmptySet Eq Equality Equivalent EulerGamma Expr FF FF_gmpy "
    "FF_python FU False FiniteField FiniteSet FlagError Float Function GF Ge GoldenRatio "
    "GramSchmidt GreaterThan Gt Heaviside I ITE Id Identity Idx ImageSet Implies Indexed "
    "IndexedBase Integer IntegerRing Integers Integral Intersection Interval Inverse LC LM LT "
    "Lambda LambertW Le LessThan LeviCivita Li Limit Line Line2D Line3D Lt MatAdd MatMul MatPow "
    "Matrix MatrixBase MatrixExpr MatrixSlice MatrixSymbol Max Min Mod Monomial Mul N NDimArray "
    "Nand Naturals Naturals0 Ne None Nor Not NotAlgebraic Number NumberSymbol O OmegaPower "
    "OneMatrix OptionError Options Or Order Ordinal POSform Parabola Permanent Piecewise Plane "
    "Point Point2D Point3D PoleError Poly Polygon Pow PowerSet Predicate Product ProductSet "
    "PurePoly Q QQ QQ_I QQ_gmpy QQ_python Quaternion RR Range Rational Rationals Ray Ray2D Ray3D "
    "RealField RealNumber Reals Rel Rem RootOf RootSum S SOPform Segment Segment2D Segment3D "
    "SeqAdd SeqFormula SeqMul SeqPer Set ShapeError Shi Si Sieve SparseMatrix StrPrinter Subs Sum "
    "Symbol SympifyError TableForm Trace Transpose Triangle True Tuple Unequality Union "
    "UniversalSet Wild WildFunction Xor Ynm Ynm_c ZZ ZZ_I ZZ_gmpy ZZ_python ZeroMatrix Znm abs "
    "abundance acos acosh acot acoth acsc acsch adjoint airyai airyaiprime airybi airybiprime "
    "aiter all all_roots and andre anext any apart apart_list appellf1 approximants are_similar "
    "arg arity as ascii asec asech asin asinh ask assert assuming async atan atan2 atanh await "
    "banded bell bernoulli besseli besselj besselk besselsimp bessely beta betainc bin binomial "
    "blockcut bool_map bottom_up break breakpoint cacheit callable cancel capture carmichael "
    "cartes casoratian catalan cbrt ccode ceiling centroid chebyshevt chebyshevu checkodesol "
    "checkpdesol checksol chr class classify_ode classify_pde cofactors collect combsimp comp "
    "compile compose composite compositepi conjugate content continue convex_hull convolution cos "
    "cosh cot coth count_ops count_roots csc csch cse cxxcode cycle_length decompogen decompose "
    "def deg degree degree_list del delattr denom det det_quick diag dict_merge diff digamma "
    "diophantine dir discrete_log discriminant div divisors divmod doctest dotprint dsolve elif "
    "elliptic_e elliptic_f elliptic_k elliptic_pi else epath erf erf2 erf2inv erfc erfcinv erfi "
    "erfinv euler eval evaluate except exec exp exp_polar expand expand_func expand_log "
    "expand_mul expand_trig expint exptrigsimp exquo eye factor factor_cache factor_list "
    "factor_nc factor_terms factorial factorial2 factorint factorrat false fcode ff fft fibonacci "
    "field filldedent finally flatten floor for format fps frac fraction fresnelc fresnels from "
    "fu fwht galois_group gamma gammasimp gcd gcd_list gcd_terms gcdex gegenbauer genocchi "
    "get_indices getattr gff gff_list global globals glsl_code grevlex grlex groebner "
    "ground_roots group gruntz half_gcdex hankel1 hankel2 harmonic has_dups has_variety hasattr "
    "hash hermite hermite_poly hermite_prob hessian hex hn1 hn2 horner hyper hyperexpand "
    "hypersimilar hypersimp id idiff if ifft ifwht igcd igrevlex igrlex ilcm ilex im imageset "
    "import in init_session input integer_log integrate interpolate intersection intervals intt "
    "inv_quick invert is is_abundant is_amicable is_convex is_deficient is_monotonic is_perfect "
    "isinstance isolate isprime issubclass iter jacobi jacobi_poly jn jn_zeros jordan_cell jscode "
    "julia_code laguerre lambda lambdify latex lcm lcm_list legendre len lerchphi lex li limit "
    "limit_seq linsolve list2numpy ln locals log logcombine loggamma lowergamma lucas maple_code "
    "marcumq mathieuc mathieus mathml matrix2numpy max maximum meijerg min minimum minpoly mobius "
    "mod_inverse monic motzkin multigamma multiplicity n_order nan next nextprime nfloat "
    "nonlinsolve nonlocal not not_empty_in npartitions nroots nsimplify nsolve nthroot_mod ntt "
    "num_digits numer oct octave_code ode_order ones oo open or ord ord0 ordered pager_print "
    "parse_expr partition pass pde_separate pdiv pdsolve per periodicity permutedims pexquo pi "
    "plot polar_lift polarify pollard_pm1 pollard_rho poly polygamma polylog posify postfixes pow "
    "powdenest powsimp pprint pquo prefixes prem pretty pretty_print preview prevprime prime "
    "prime_decomp primefactors primenu primeomega primepi primerange primitive primorial print "
    "print_ccode print_fcode print_glsl print_gtk print_jscode print_latex print_mathml "
    "print_python print_rcode print_tree prod product public pycode python quo rad radsimp raise "
    "randMatrix random_poly randprime ratsimp rcode rcollect re real_root real_roots reduced "
    "refine refine_root rem repr reshape residue resultant return rf riemann_xi ring root rootof "
    "roots rot_axis1 rot_axis2 rot_axis3 rot_givens rotations round round_two rsolve rsolve_hyper "
    "rsolve_poly rsolve_ratio rust_code satisfiable sec sech separatevars sequence series setattr "
    "seterr sfield shape sieve sift sign signsimp simplify sin sinc sinh smtlib_code solve "
    "solve_linear solveset sorted sqf sqf_list sqf_norm sqf_part sqrt sqrt_mod sqrtdenest srepr "
    "sring sstr sstrrepr stieltjes sturm subfactorial subsets substitution sum summation symarray "
    "symbols symmetrize sympify take tan tanh terms_gcd test textplot threaded timed to_cnf "
    "to_dnf to_nnf together total_degree totient trace trailing transpose tribonacci trigamma "
    "trigsimp true trunc try unflatten unpolarify uppergamma use var variations vars vectorize "
    "vfield viete vring while with wronskian xfield xring xthreaded yield yn zeros zeta zoo ";

}  // namespace

bool is_taken_in_sympy(std::string_view identifier) {
  // SymPy's longer names hold no digit, but for rot_ccw_axis1 and its kin.
  if (identifier.size() > longest_listed) {
    return identifier.find_first_of("0123456789") == std::string_view::npos ||
           identifier.starts_with("rot_");
  }
  return taken.find(" " + std::string(identifier) + " ") != std::string_view::npos;
}

}  // namespace jomega::algebra
