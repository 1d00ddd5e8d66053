#pragma once

#include <cstddef>
#include <type_traits>

// The routines of BLAS, LAPACK, PBLAS and ScaLAPACK in use, in both precisions. A Fortran routine
// takes the length of each character argument last; PBLAS is written in C and does not.

namespace blocksdp::fortran {

using Length = std::size_t;

template <class T>
using Gemv = void(const char* trans, const int* m, const int* n, const T* alpha, const T* a,
                  const int* lda, const T* x, const int* incx, const T* beta, T* y, const int* incy,
                  Length);
template <class T>
using Gemm = void(const char* transa, const char* transb, const int* m, const int* n, const int* k,
                  const T* alpha, const T* a, const int* lda, const T* b, const int* ldb,
                  const T* beta, T* c, const int* ldc, Length, Length);
template <class T>
using Symm = void(const char* side, const char* uplo, const int* m, const int* n, const T* alpha,
                  const T* a, const int* lda, const T* b, const int* ldb, const T* beta, T* c,
                  const int* ldc, Length, Length);
template <class T>
using Syrk = void(const char* uplo, const char* trans, const int* n, const int* k, const T* alpha,
                  const T* a, const int* lda, const T* beta, T* c, const int* ldc, Length, Length);
template <class T>
using Syr2k = void(const char* uplo, const char* trans, const int* n, const int* k, const T* alpha,
                   const T* a, const int* lda, const T* b, const int* ldb, const T* beta, T* c,
                   const int* ldc, Length, Length);
template <class T>
using Sytrd = void(const char* uplo, const int* n, T* a, const int* lda, T* d, T* e, T* tau,
                   T* work, const int* lwork, int* info, Length);
template <class T>
using Stedc = void(const char* compz, const int* n, T* d, T* e, T* z, const int* ldz, T* work,
                   const int* lwork, int* iwork, const int* liwork, int* info, Length);
template <class T>
using Ormtr = void(const char* side, const char* uplo, const char* trans, const int* m,
                   const int* n, T* a, const int* lda, const T* tau, T* c, const int* ldc, T* work,
                   const int* lwork, int* info, Length, Length, Length);
template <class T>
using Sterf = void(const int* n, T* d, T* e, int* info);
template <class T>
using Potrf = void(const char* uplo, const int* n, T* a, const int* lda, int* info, Length);
template <class T>
using Potrs = void(const char* uplo, const int* n, const int* nrhs, const T* a, const int* lda,
                   T* b, const int* ldb, int* info, Length);
template <class T>
using Trsv = void(const char* uplo, const char* trans, const char* diag, const int* n, const T* a,
                  const int* lda, T* x, const int* incx, Length, Length, Length);
template <class T>
using Trsm = void(const char* side, const char* uplo, const char* trans, const char* diag,
                  const int* m, const int* n, const T* alpha, const T* a, const int* lda, T* b,
                  const int* ldb, Length, Length, Length, Length);
template <class T>
using Ppotrf = void(const char* uplo, const int* n, T* a, const int* ia, const int* ja,
                    const int* desca, int* info, Length);
template <class T>
using Ptrsv = void(const char* uplo, const char* trans, const char* diag, const int* n, const T* a,
                   const int* ia, const int* ja, const int* desca, T* x, const int* ix,
                   const int* jx, const int* descx, const int* incx);
template <class T>
using Ptrsm = void(const char* side, const char* uplo, const char* trans, const char* diag,
                   const int* m, const int* n, const T* alpha, const T* a, const int* ia,
                   const int* ja, const int* desca, T* b, const int* ib, const int* jb,
                   const int* descb);
template <class T>
using Pgemm = void(const char* transa, const char* transb, const int* m, const int* n, const int* k,
                   const T* alpha, const T* a, const int* ia, const int* ja, const int* desca,
                   const T* b, const int* ib, const int* jb, const int* descb, const T* beta, T* c,
                   const int* ic, const int* jc, const int* descc);
template <class T>
using Psymm = void(const char* side, const char* uplo, const int* m, const int* n, const T* alpha,
                   const T* a, const int* ia, const int* ja, const int* desca, const T* b,
                   const int* ib, const int* jb, const int* descb, const T* beta, T* c,
                   const int* ic, const int* jc, const int* descc);
template <class T>
using Psyrk = void(const char* uplo, const char* trans, const int* n, const int* k, const T* alpha,
                   const T* a, const int* ia, const int* ja, const int* desca, const T* beta, T* c,
                   const int* ic, const int* jc, const int* descc);
template <class T>
using Psyr2k = void(const char* uplo, const char* trans, const int* n, const int* k, const T* alpha,
                    const T* a, const int* ia, const int* ja, const int* desca, const T* b,
                    const int* ib, const int* jb, const int* descb, const T* beta, T* c,
                    const int* ic, const int* jc, const int* descc);
template <class T>
using Ptran = void(const int* m, const int* n, const T* alpha, const T* a, const int* ia,
                   const int* ja, const int* desca, const T* beta, T* c, const int* ic,
                   const int* jc, const int* descc);
template <class T>
using Pstedc = void(const char* compz, const int* n, T* d, T* e, T* z, const int* iz, const int* jz,
                    const int* descz, T* work, const int* lwork, int* iwork, const int* liwork,
                    int* info, Length);
template <class T>
using Pormtr = void(const char* side, const char* uplo, const char* trans, const int* m,
                    const int* n, T* a, const int* ia, const int* ja, const int* desca,
                    const T* tau, T* c, const int* ic, const int* jc, const int* descc, T* work,
                    const int* lwork, int* info, Length, Length, Length);

// NOLINTBEGIN(readability-identifier-naming)
extern "C" {
Gemv<float> sgemv_;
Gemv<double> dgemv_;
Gemm<float> sgemm_;
Gemm<double> dgemm_;
Symm<float> ssymm_;
Symm<double> dsymm_;
Syrk<float> ssyrk_;
Syrk<double> dsyrk_;
Syr2k<float> ssyr2k_;
Syr2k<double> dsyr2k_;
Sytrd<float> ssytrd_;
Sytrd<double> dsytrd_;
Stedc<float> sstedc_;
Stedc<double> dstedc_;
Ormtr<float> sormtr_;
Ormtr<double> dormtr_;
Sterf<float> ssterf_;
Sterf<double> dsterf_;
Potrf<float> spotrf_;
Potrf<double> dpotrf_;
Potrs<float> spotrs_;
Potrs<double> dpotrs_;
Potrf<double> dpotri_;
Trsv<float> strsv_;
Trsv<double> dtrsv_;
Trsm<float> strsm_;
Trsm<double> dtrsm_;
Trsm<double> dtrmm_;
void dsymv_(const char* uplo, const int* n, const double* alpha, const double* a, const int* lda,
            const double* x, const int* incx, const double* beta, double* y, const int* incy,
            Length);
void dpstrf_(const char* uplo, const int* n, double* a, const int* lda, int* pivots, int* rank,
             const double* tol, double* work, int* info, Length);
Ppotrf<float> pspotrf_;
Ppotrf<double> pdpotrf_;
Ppotrf<double> pdpotri_;
Ptrsv<float> pstrsv_;
Ptrsv<double> pdtrsv_;
Ptrsm<float> pstrsm_;
Ptrsm<double> pdtrsm_;
Ptran<float> pstran_;
Ptran<double> pdtran_;
Pgemm<float> psgemm_;
Pgemm<double> pdgemm_;
Psymm<float> pssymm_;
Psymm<double> pdsymm_;
Psyrk<float> pssyrk_;
Psyrk<double> pdsyrk_;
Psyr2k<float> pssyr2k_;
Psyr2k<double> pdsyr2k_;
Pstedc<float> psstedc_;
Pstedc<double> pdstedc_;
Pormtr<float> psormtr_;
Pormtr<double> pdormtr_;
}
// NOLINTEND(readability-identifier-naming)

template <class T, class Single, class Double>
constexpr auto* in_precision(Single* single, Double* twice) {
  if constexpr (std::is_same_v<T, float>) {
    return single;
  } else {
    return twice;
  }
}

template <class T>
constexpr auto* gemv = in_precision<T>(sgemv_, dgemv_);
template <class T>
constexpr auto* gemm = in_precision<T>(sgemm_, dgemm_);
template <class T>
constexpr auto* symm = in_precision<T>(ssymm_, dsymm_);
template <class T>
constexpr auto* syrk = in_precision<T>(ssyrk_, dsyrk_);
template <class T>
constexpr auto* syr2k = in_precision<T>(ssyr2k_, dsyr2k_);
template <class T>
constexpr auto* sytrd = in_precision<T>(ssytrd_, dsytrd_);
template <class T>
constexpr auto* stedc = in_precision<T>(sstedc_, dstedc_);
template <class T>
constexpr auto* ormtr = in_precision<T>(sormtr_, dormtr_);
template <class T>
constexpr auto* sterf = in_precision<T>(ssterf_, dsterf_);
template <class T>
constexpr auto* potrf = in_precision<T>(spotrf_, dpotrf_);
template <class T>
constexpr auto* potrs = in_precision<T>(spotrs_, dpotrs_);
template <class T>
constexpr auto* trsv = in_precision<T>(strsv_, dtrsv_);
template <class T>
constexpr auto* trsm = in_precision<T>(strsm_, dtrsm_);
template <class T>
constexpr auto* ppotrf = in_precision<T>(pspotrf_, pdpotrf_);
template <class T>
constexpr auto* ptrsv = in_precision<T>(pstrsv_, pdtrsv_);
template <class T>
constexpr auto* ptrsm = in_precision<T>(pstrsm_, pdtrsm_);
template <class T>
constexpr auto* pgemm = in_precision<T>(psgemm_, pdgemm_);
template <class T>
constexpr auto* psymm = in_precision<T>(pssymm_, pdsymm_);
template <class T>
constexpr auto* psyrk = in_precision<T>(pssyrk_, pdsyrk_);
template <class T>
constexpr auto* psyr2k = in_precision<T>(pssyr2k_, pdsyr2k_);
template <class T>
constexpr auto* ptran = in_precision<T>(pstran_, pdtran_);
template <class T>
constexpr auto* pstedc = in_precision<T>(psstedc_, pdstedc_);
template <class T>
constexpr auto* pormtr = in_precision<T>(psormtr_, pdormtr_);

}  // namespace blocksdp::fortran
